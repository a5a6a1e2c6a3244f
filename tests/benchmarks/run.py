"""`python tests/benchmarks/run.py [NAME...]` prints each figure beside a baseline from the same run.

A benchmark is a file `bench_NAME.py` here, whose `measure()` yields `benchmarks.timing.Figure`s.
"""

import sys
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


def main(names: list[str]) -> int:
    """The exit status: 1 if a ratio is over its limit, 2 for an unknown name."""
    sys.path.insert(0, str(FOLDER.parent))
    known = sorted(path.stem.removeprefix("bench_") for path in FOLDER.glob("bench_*.py"))
    if unknown := [name for name in names if name not in known]:
        print(f"There is no benchmark {unknown[0]!r}; choose from {', '.join(known)}.", file=sys.stderr)
        return 2
    status = 0
    for name in names or known:
        for figure in import_module(f"benchmarks.bench_{name}").measure():
            print(f"{name}: {figure}", flush=True)
            status |= not figure.passes
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
