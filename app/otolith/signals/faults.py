"""What can be wrong with a sample, and how to say it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from otolith.signals.channels import title_of

Flags = NDArray[np.uint8]
LONGEST_STEP_S = 0.5
"""A longer step of time is a gap."""


class Fault(IntFlag):
    INVALID = 1
    CLIPPED = 2
    FROZEN = 4
    UNITS = 8
    DISORDER = 16
    GAP = 32


_PHRASES = {
    Fault.INVALID: "gives missing, infinite or all-zero samples, which are skipped",
    Fault.CLIPPED: "is at the end of its range; choose a wider range",
    Fault.FROZEN: "repeats its last value; check the sensor and its cable",
    Fault.UNITS: "has values of the wrong size; check that they are m/s² with gravity and rad/s, not g or °/s",
    Fault.DISORDER: "repeats, runs backwards or is missing; such steps count as zero",
    Fault.GAP: "jumps; the movement in the gap is unknown",
}


def describe(signal: str, fault: Fault) -> str:
    return f"The {title_of(signal)} {_PHRASES[fault]}."


@dataclass(frozen=True)
class FaultSpan:
    """Rows `start` up to, but not including, `stop`."""

    signal: str
    fault: Fault
    start: int
    stop: int


def fault_spans(flags: Mapping[str, Flags]) -> list[FaultSpan]:
    """Every unbroken run of one fault in one signal, by first row."""
    spans = []
    for signal, values in flags.items():
        for fault in Fault(int(np.bitwise_or.reduce(values))):
            edges = np.flatnonzero(np.diff((values & fault.value) != 0, prepend=False, append=False))
            spans += [FaultSpan(signal, fault, start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
    return sorted(spans, key=lambda span: span.start)


def summarise(flags: Mapping[str, Flags]) -> list[str]:
    """One line for each signal and kind of fault, with its extent."""
    lines = []
    for signal, values in flags.items():
        for fault in Fault(int(np.bitwise_or.reduce(values))):
            rows = np.flatnonzero(values & fault.value)
            lines.append(f"{describe(signal, fault)} ({len(rows)} of {len(values)} rows, first at frame {rows[0]}.)")
    return lines
