"""What the endurance scripts share."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

PATIENCE_S = 120
Check = tuple[bool, str]
"""Whether it passed, and the figures."""


@contextmanager
def scratch_home() -> Iterator[Path]:
    """Keeps settings, logs and recordings away from the user's own."""
    with tempfile.TemporaryDirectory(prefix="otolith-endurance-") as folder:
        os.environ["OTOLITH_HOME"] = folder
        try:
            yield Path(folder)
        finally:
            sys.excepthook = sys.__excepthook__  # The window's own writes to a log in that folder.


def verdict(checks: Iterable[Check]) -> int:
    """Print each check, and return the exit status."""
    status = 0
    for passed, figures in checks:
        print(f"{'ok    ' if passed else 'FAILED'} {figures}", flush=True)
        status |= not passed
    return status


def logged_errors(home: Path) -> Check:
    text = "".join(path.read_text() for path in home.glob("logs/*"))
    count = text.count("Traceback")
    return not count, f"{count} errors in the logs" + (f"\n{text[-3000:]}" if count else "")


def resident_mb(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6


def run_events_until(condition: Callable[[], object], patience_s: float = PATIENCE_S, every_ms: int = 10) -> None:
    """Qt's own loop, so that objects are deleted as they are in the app."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop, timer, deadline = QEventLoop(), QTimer(interval=every_ms), time.monotonic() + patience_s
    timer.timeout.connect(loop.quit)
    timer.start()
    loop.exec()
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"A condition did not come true in {patience_s:.0f} s.")
        loop.exec()
    timer.stop()
