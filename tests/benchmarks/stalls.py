"""Measures the longest stall of the event loop.

A stall is the time between two turns of a 5 ms timer, less the time for which this process's threads queued for a
processor (Linux tells; elsewhere it stays in), and at least the processor time of the window's thread. On a busy
machine that understates the waiting for Python's lock.
"""

import threading
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import Qt, QTimer

from benchmarks.timing import Figure
from benchmarks.windows import run_for, run_until

_queued_ns: dict[threading.Thread, int] = {}


def _unhindered_s() -> float:
    """A clock that stands still while any of this process's Python threads queues for a processor."""
    for thread in threading.enumerate():
        try:
            _queued_ns[thread] = int(Path(f"/proc/self/task/{thread.native_id}/schedstat").read_text().split()[1])
        except OSError:
            continue
    return time.perf_counter() - sum(_queued_ns.values()) / 1e9


def stall(title: str, act: Callable[[], object], ended: Callable[[], object] = lambda: True) -> Figure:
    turns = [(_unhindered_s(), time.thread_time())]
    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: turns.append((_unhindered_s(), time.thread_time())))
    timer.start()
    act()
    run_until(ended)
    run_for(0.1)
    timer.stop()
    turns.append((_unhindered_s(), time.thread_time()))
    longest_s = max(max(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(turns))
    return Figure(f"longest stall, {title}", 1000 * longest_s, "allowed", 100, 1, "ms")
