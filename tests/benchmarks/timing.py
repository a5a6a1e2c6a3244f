"""What benchmarks share: a figure with its baseline, and a fair way to time both."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    title: str
    value: float
    baseline_title: str
    baseline: float
    limit: float | None
    """The highest ratio that passes. None: for information."""
    unit: str = "s"

    @property
    def passes(self) -> bool:
        return self.limit is None or self.value / self.baseline <= self.limit

    def __str__(self) -> str:
        verdict = "no limit" if self.limit is None else f"limit {self.limit:g}, {'ok' if self.passes else 'FAILED'}"
        return (
            f"{self.title} {self.value:.3g} {self.unit}; {self.baseline_title} {self.baseline:.3g} {self.unit}; "
            f"ratio {self.value / self.baseline:.2f} ({verdict})"
        )


@dataclass(frozen=True)
class Timing:
    wall_s: float
    cpu_s: float
    """Summed over threads."""


def timed(*works: Callable[[], object], rounds: int = 3) -> list[Timing]:
    """The best of some rounds, after one to warm up. The works take turns, so that other load hits them alike."""
    times: list[list[tuple[float, float]]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, found in zip(works, times, strict=True):
            wall_s, cpu_s = time.perf_counter(), time.process_time()
            work()
            found.append((time.perf_counter() - wall_s, time.process_time() - cpu_s))
    return [Timing(*map(min, zip(*found[1:], strict=True))) for found in times]
