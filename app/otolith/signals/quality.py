"""Flags bad samples, and gives methods a clean block with a safe time step."""

import math
from dataclasses import dataclass

import numpy as np

from otolith.signals.arrays import Floats
from otolith.signals.block import Block
from otolith.signals.channels import GRAVITY, GROUPS, TIME
from otolith.signals.compiled import kernel
from otolith.signals.faults import LONGEST_STEP_S, Fault, Flags

FROZEN_AFTER_S = 1.0
_LARGEST_VALUE = 1e5
_FASTEST_TURN = math.radians(2100)  # Beyond the widest common range, and any head.
_SIZE_TIME_CONSTANT_S = 2.0
# A magnetometer often runs slower than the rest, so its empty rows are no fault.
_ACCELEROMETER, _GYROSCOPE, _MAGNETOMETER = range(3)
_KINDS = {"acc": _ACCELEROMETER, "gyr": _GYROSCOPE, "mag": _MAGNETOMETER}
_SMALLEST_RANGES = (2 * GRAVITY, math.radians(125), math.inf)
_INVALID, _CLIPPED, _FROZEN, _UNITS, _DISORDER, _GAP = (fault.value for fault in Fault)


@dataclass(frozen=True)
class Checked:
    samples: Block
    """Every value of a sensor's vector is finite and plausible, or the whole vector is NaN."""
    step_s: Floats
    """Time since the row before: 0 on the first row, across a gap, and where time does not advance."""
    clock_s: Floats
    """The rows' time, shifted where it ran backwards so that it never does."""
    flags: dict[str, Flags]


class QualityCheck:
    def __init__(self) -> None:
        self._clock = np.array([np.nan, 0.0, 0.0])
        self._states: dict[str, Floats] = {}

    def process(self, block: Block) -> Checked:
        step_s, clock_s, flags = np.zeros(len(block)), np.empty(len(block)), {TIME: np.zeros(len(block), np.uint8)}
        _check_time(block.time_s, self._clock, step_s, clock_s, flags[TIME])
        cleaned = {}
        for name, values in block.signals.items():
            kind = _KINDS.get(name.rpartition("_")[2])
            if kind is None or name not in GROUPS:
                continue
            state = self._states.setdefault(name, np.zeros(7))
            flags[name] = np.zeros(len(block), np.uint8)
            if _check_sensor(values, step_s, kind, state, flags[name]):
                cleaned[name] = np.where((flags[name] & _INVALID)[:, None] != 0, np.nan, values)
        return Checked(block.with_signals(cleaned) if cleaned else block, step_s, clock_s, flags)


@kernel
def _check_time(time_s: Floats, state: Floats, step_s: Floats, clock_s: Floats, flags: Flags) -> None:
    previous, shift, clock = state[0], state[1], state[2]
    for row in range(len(time_s)):
        now = time_s[row]
        if not math.isfinite(now):
            flags[row] = _DISORDER
        elif math.isnan(previous):
            previous, clock = now, now
        else:
            step = now - previous
            if step > LONGEST_STEP_S:
                flags[row] = _GAP
            elif step > 0:
                step_s[row] = step
            else:
                flags[row] = _DISORDER
            # A short step back is one stray stamp, and its time must not count twice. A long one is a reset.
            if step < -LONGEST_STEP_S:
                shift = clock - now
            if step > 0 or step < -LONGEST_STEP_S:
                previous, clock = now, max(clock, now + shift)
        clock_s[row] = clock
    state[0], state[1], state[2] = previous, shift, clock


@kernel
def _at_full_scale(value: float, smallest_range: float) -> bool:
    """Sensor ranges double from one setting to the next."""
    if abs(value) < 0.97 * smallest_range:
        return False
    octaves = math.log2(abs(value) / smallest_range)
    return abs(octaves - round(octaves)) < 0.04


@kernel
def _check_sensor(values: Floats, step_s: Floats, kind: int, state: Floats, flags: Flags) -> bool:
    """Returns whether any row is invalid."""
    last_x, last_y, last_z, repeated_s, mean_square, seen_s, peak = state
    smallest_range = _SMALLEST_RANGES[kind]
    any_invalid = False
    for row in range(len(values)):
        x, y, z = values[row, 0], values[row, 1], values[row, 2]
        square = x * x + y * y + z * z
        if not square < _LARGEST_VALUE**2 or (square == 0 and kind != _GYROSCOPE):
            if not (kind == _MAGNETOMETER and math.isnan(x) and math.isnan(y) and math.isnan(z)):
                flags[row], any_invalid = _INVALID, True
            continue
        repeats = x == last_x and y == last_y and z == last_z
        largest = abs(x) if abs(x) > abs(y) else abs(y)  # `max` would spend time on NaN, which cannot be here.
        largest = largest if largest > abs(z) else abs(z)
        if largest >= peak:
            peak = largest
            stuck = (abs(x) == peak and x == last_x) or (abs(y) == peak and y == last_y)
            if (stuck or (abs(z) == peak and z == last_z)) and not repeats and _at_full_scale(peak, smallest_range):
                flags[row] |= _CLIPPED
        if kind == _ACCELEROMETER:
            repeated_s = repeated_s + step_s[row] if repeats else 0.0
            if repeated_s >= FROZEN_AFTER_S:
                flags[row] |= _FROZEN
            seen_s += step_s[row]
            if seen_s >= _SIZE_TIME_CONSTANT_S:
                mean_square += (square - mean_square) * (step_s[row] / _SIZE_TIME_CONSTANT_S)
            elif seen_s > 0:
                mean_square += (square - mean_square) * (step_s[row] / seen_s)
            if seen_s >= 0.5 and not 3.0**2 < mean_square < 60.0**2:
                flags[row] |= _UNITS
        elif kind == _GYROSCOPE and largest > _FASTEST_TURN:
            flags[row] |= _UNITS
        last_x, last_y, last_z = x, y, z
    state[:] = last_x, last_y, last_z, repeated_s, mean_square, seen_s, peak
    return any_invalid
