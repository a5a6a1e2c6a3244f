"""From the start of the process to the first painted window, after a first run, against an empty pyqtgraph window."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.timing import Figure
from support.first_window import OTOLITH, until_first_paint

_EMPTY = "import pyqtgraph as pg; pg.mkQApp(); window = pg.GraphicsLayoutWidget(show=True); pg.exec()"
_ROUNDS = 4


def measure() -> Iterator[Figure]:
    times: dict[str, list[tuple[float, float]]] = {OTOLITH: [], _EMPTY: []}
    with tempfile.TemporaryDirectory() as home:
        # The first run leaves its bytecode behind, whatever this shell says.
        environment = os.environ | {"OTOLITH_HOME": home, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": home}
        for _ in range(_ROUNDS + 1):
            for program, found in times.items():
                command, start_s = [sys.executable, "-c", until_first_paint(program)], time.perf_counter()
                words = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
                found.append((float(words.split()[0]), time.perf_counter() - start_s))
    ours, theirs = ([min(kind) for kind in zip(*found[1:], strict=True)] for found in times.values())
    for title, value, baseline in zip(("CPU", "by the clock"), ours, theirs, strict=True):
        yield Figure(f"first window, {title}", value, "an empty pyqtgraph window", baseline, 2)
