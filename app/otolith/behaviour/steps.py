"""Counts steps from the acceleration vector change (AVC): how fast the length of the acceleration changes.

The length does not depend on the mount. Each step is one rise and fall of it, and walking is a run of such steps at an
even pace; a bump or a nod makes no run.
"""

import math

import numpy as np

from otolith.signals.arrays import Floats
from otolith.signals.block import Block
from otolith.signals.compiled import kernel

_PREFERRED = ("head_acc", "left_acc", "right_acc", "waist_acc")
_SMOOTHING_S = 0.055
"""Of each of three low-pass stages, which leave the step's own rhythm and remove the heel's ringing."""
_LEAST_SWING = 0.3
"""m/s², after smoothing."""
_SHARE_OF_USUAL = 0.3
"""A swing under this share of the recent ones is a ripple within a step."""
_USUAL_FADES_S = 1.5
_STEP_S = (0.22, 1.2)
_UNEVEN = 1.5
"""The most by which one step may outlast its neighbour while a run is not yet accepted."""
_RUN = 6
_CADENCE_STEPS = 6


class Accelerometer:
    """Follows one of a block's accelerometers, and passes to the next while that one has no values."""

    def __init__(self) -> None:
        self._state = np.array([-1.0, 0.0])

    def read(self, block: Block, step_s: Floats) -> Floats:
        """(n, 4): x, y, z and the sensor's number."""
        every = np.full((len(block), len(_PREFERRED), 3), np.nan)
        for number, name in enumerate(_PREFERRED):
            if name in block.signals:
                every[:, number] = block.signals[name]
        chosen = np.empty((len(block), 4))
        _follow(every, step_s, self._state, chosen)
        return chosen


@kernel
def _follow(every: Floats, step_s: Floats, state: Floats, chosen: Floats) -> None:
    sensor, silent_s = int(state[0]), state[1]
    for row in range(len(every)):
        silent_s += step_s[row]
        for other in range(every.shape[1]):
            # The waist only stands in, so any sensor on the head takes over from it.
            eligible = other == sensor or sensor < 0 or silent_s > 0.25 or sensor == every.shape[1] - 1
            if eligible and math.isfinite(every[row, other, 0] + every[row, other, 1] + every[row, other, 2]):
                sensor, silent_s = other, 0.0
                break
        for axis in range(3):
            chosen[row, axis] = every[row, sensor, axis]
        chosen[row, 3] = sensor
    state[0], state[1] = sensor, silent_s


class StepCounter:
    def __init__(self) -> None:
        self._accelerometer = Accelerometer()
        self._state = np.zeros(13)
        self._state[0] = np.nan

    def count_from_zero(self) -> None:
        self._state[-1] = 0

    def process(self, block: Block, step_s: Floats) -> tuple[Floats, Floats]:
        """On each row, the steps so far and the steps per minute: 0 at rest, NaN without samples.

        The first steps of a walk are added together, once there are enough of them to be one.
        """
        steps, cadence_per_min = np.empty(len(block)), np.empty(len(block))
        _count(self._accelerometer.read(block, step_s), step_s, self._state, steps, cadence_per_min)
        return steps, cadence_per_min


@kernel
def _count(acc: Floats, step_s: Floats, state: Floats, steps: Floats, cadence_per_min: Floats) -> None:
    first, second, smooth, change, rising, rise, usual, waited_s, since_s, last_s, pace_s, run, total = state
    for row in range(len(acc)):
        length = math.sqrt(acc[row, 0] ** 2 + acc[row, 1] ** 2 + acc[row, 2] ** 2)
        waited_s, since_s = waited_s + step_s[row], since_s + step_s[row]
        if since_s > _STEP_S[1]:
            run = 0.0
        if math.isfinite(length):
            if math.isnan(first):
                first = second = smooth = length
            share = 1 - math.exp(-waited_s / _SMOOTHING_S)
            first += share * (length - first)
            second += share * (first - second)
            vector_change = share * (second - smooth)
            smooth += vector_change
            usual, waited_s = usual * math.exp(-waited_s / _USUAL_FADES_S), 0.0
            # The change adds up from the last turning point; enough of it the other way makes that point a real one.
            against = -vector_change if rising else vector_change
            rise += max(-against - change, 0.0)
            change = max(change + against, 0.0)
            if change > max(_LEAST_SWING, _SHARE_OF_USUAL * usual):
                if rising and since_s >= _STEP_S[0]:
                    usual += 0.5 * (rise - usual)
                    if 2 <= run < _RUN and not 1 / _UNEVEN < since_s / last_s < _UNEVEN:
                        run = 0.0
                    run += 1
                    total += _RUN if run == _RUN else 1 if run > _RUN else 0
                    pace_s += (since_s - pace_s) / min(max(run - 1, 1), _CADENCE_STEPS)
                    last_s, since_s = since_s, 0.0
                rising, rise, change = 1 - rising, change, 0.0
        steps[row] = total
        cadence_per_min[row] = math.nan if waited_s > 0.25 or math.isnan(first) else 60 / pace_s if run >= _RUN else 0.0
    state[:] = first, second, smooth, change, rising, rise, usual, waited_s, since_s, last_s, pace_s, run, total
