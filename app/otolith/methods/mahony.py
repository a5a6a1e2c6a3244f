"""The explicit complementary filter of Mahony, Hamel and Pflimlin (2008)."""

import math
from collections.abc import Mapping

import numpy as np

from otolith.calibration.result import Calibration
from otolith.methods.base import Method, MethodOutput, Parameter, Value
from otolith.methods.options import USE_MAGNETOMETER
from otolith.methods.state import (
    VECTOR,
    Record,
    get_quaternion,
    get_vector,
    layout,
    new_record,
    set_quaternion,
    set_vector,
    settings_record,
)
from otolith.methods.strapdown import (
    MISSING,
    STRAPDOWN,
    Inputs,
    direction,
    finish,
    inputs_of,
    knows_north,
    level,
    take_field,
    take_rate,
)
from otolith.signals.arrays import Floats, Quaternion, Vector
from otolith.signals.block import Block
from otolith.signals.compiled import kernel
from otolith.signals.quaternion import (
    UP,
    conjugate,
    cross,
    is_finite,
    minus,
    multiply,
    normalise,
    plus,
    rotate,
    scaled,
    store_quaternion,
    vector_at,
)

_STATE = layout(track=STRAPDOWN, bias=VECTOR)


class Mahony(Method):
    name = "mahony"
    summary = "Mahony's complementary filter, on six axes or nine."
    needs = ("head_acc", "head_gyr")
    uses = ("head_mag",)
    parameters = (
        Parameter(
            "kp", "Proportional gain Kp", 0.5, "How fast gravity and the field correct an error.", "1/s", 0.0, 10.0
        ),
        Parameter(
            "ki", "Integral gain Ki", 0.0, "How fast a lasting error is learnt as gyroscope bias.", "1/s²", 0.0, 2.0
        ),
        USE_MAGNETOMETER,
    )

    def __init__(self, values: Mapping[str, Value], calibration: Calibration | None) -> None:
        super().__init__(values, calibration)
        self._state = new_record(_STATE)

    def process(self, block: Block, step_s: Floats) -> MethodOutput:
        quaternion = np.empty((len(block), 4))
        inputs = inputs_of(block, step_s, bool(self.values["magnetometer"]))
        _filter(self._state, settings_record(self.values), inputs, quaternion)
        return MethodOutput(quaternion)


@kernel
def _filter(state: Record, settings: Record, inputs: Inputs, quaternion: Floats) -> None:
    time_s, step_s, accs, gyrs, mags = inputs
    track = state.track
    for row in range(len(step_s)):
        acc, step = vector_at(accs, row), step_s[row]
        rate = take_rate(track, vector_at(gyrs, row), time_s[row], step)
        mag = take_field(track, mags, row, rate, step)
        if not level(track, acc, rate, step):
            q = get_quaternion(track.q)
            error = _error(q, acc, mag if knows_north(track) else MISSING)
            bias = minus(get_vector(state.bias), scaled(error, settings.ki * step))
            x, y, z = scaled(plus(minus(rate, bias), scaled(error, settings.kp)), step / 2)
            set_vector(state.bias, bias)
            set_quaternion(track.q, normalise(multiply(q, (1.0, x, y, z))))
        store_quaternion(quaternion, row, finish(track, mag, step))


@kernel
def _error(q: Quaternion, acc: Vector, mag: Vector) -> Vector:
    """The sum of each measured direction crossed with the expected one."""
    if not is_finite(acc):
        return 0.0, 0.0, 0.0
    error = cross(direction(acc), rotate(conjugate(q), UP))
    if not is_finite(mag):
        return error
    x, y, z = rotate(q, direction(mag))
    return plus(error, cross(direction(mag), rotate(conjugate(q), (math.hypot(x, y), 0.0, z))))
