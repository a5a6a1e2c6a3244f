"""The steps that `gmv-d` and `gmv-s` share. Equation numbers are those of Ratchatanantakit et al. (2023)."""

import math

from otolith.methods.field_reference import FIELD_REFERENCE, settle_reference
from otolith.methods.rest import REST, watch_rest
from otolith.methods.smoothing import decay_weight
from otolith.methods.state import (
    QUATERNION,
    VECTOR,
    Record,
    get_quaternion,
    get_vector,
    set_quaternion,
    set_vector,
)
from otolith.methods.tilt import tilt_from_gravity
from otolith.signals.arrays import Quaternion, Vector
from otolith.signals.compiled import inlined
from otolith.signals.faults import LONGEST_STEP_S
from otolith.signals.quaternion import (
    IDENTITY,
    UP,
    between,
    conjugate,
    dot,
    from_rotation_vector,
    is_finite,
    minus,
    multiply,
    rotate,
    scaled,
)

SHARED_STATE = {
    "started": bool,
    "q": QUATERNION,
    "time_s": float,
    "gyr": VECTOR,
    "since_gyr_s": float,
    "since_acc_s": float,
    "since_mag_s": float,
    "smoothed_stillness": float,
    "rest": REST,
    "reference": FIELD_REFERENCE,
}
PAPER_STEP_S = 0.1
"""α and μ are weights for a step of this length."""


@inlined
def predict(
    state: Record, settings: Record, time_s: float, step_s: float, acc: Vector, gyr: Vector, stillness: float
) -> tuple[Quaternion, float, Quaternion]:
    """q_G, α and the correction that gravity proposes (eq. 5, 8 to 10). `stillness` is the device's, or NaN."""
    _keep_time(state, time_s, step_s)
    if is_finite(acc) and is_finite(gyr):
        watch_rest(state.rest, acc, gyr, step_s, settings.largest_bias)
    q = _dead_reckon(state, acc, gyr, step_s)
    by_gravity = between(acc, rotate(conjugate(q), UP)) if is_finite(acc) else IDENTITY
    return q, _alpha(state, settings, stillness, step_s), by_gravity


@inlined
def settle_field(
    state: Record, q: Quaternion, by_gravity: Quaternion, mag: Vector, still: bool
) -> tuple[Quaternion, bool]:
    """Find M_int, or with its help a lost heading. Also says whether `mag` can be compared with M_int."""
    if not (is_finite(mag) and state.started):
        return q, False
    if state.reference.lost or not state.reference.known:
        world_field = rotate(multiply(q, by_gravity), mag)
        turn = settle_reference(state.reference, world_field, still, min(state.since_mag_s, PAPER_STEP_S))
        q = multiply(from_rotation_vector(scaled(UP, turn)), q)
    return q, state.reference.known and not state.reference.lost


@inlined
def field_correction(state: Record, q: Quaternion, mag: Vector) -> Quaternion:
    """The correction that the field proposes (eq. 6, 12 to 14)."""
    return between(mag, rotate(conjugate(q), get_vector(state.reference.field)))


@inlined
def finish_row(state: Record, q: Quaternion, acc: Vector, mag: Vector) -> None:
    if is_finite(acc):
        state.since_acc_s = 0.0
    if is_finite(mag):
        state.since_mag_s = 0.0
    set_quaternion(state.q, q)


@inlined
def _keep_time(state: Record, time_s: float, step_s: float) -> None:
    state.since_gyr_s += step_s
    state.since_acc_s += step_s
    state.since_mag_s += step_s
    if math.isfinite(time_s):
        if state.reference.known and step_s == 0.0 and abs(time_s - state.time_s) > LONGEST_STEP_S:
            _lose_heading(state)
        state.time_s = time_s


@inlined
def _lose_heading(state: Record) -> None:
    state.reference.lost, state.reference.still_s = True, 0.0


@inlined
def _dead_reckon(state: Record, acc: Vector, gyr: Vector, step_s: float) -> Quaternion:
    """Eq. 3 and 4, from the tilt of the first sample. The last rate bridges a few missing ones."""
    if is_finite(gyr):
        set_vector(state.gyr, gyr)
        state.since_gyr_s = 0.0
    if not state.started:
        if not is_finite(acc):
            return IDENTITY
        state.started, state.smoothed_stillness = True, 1.0
        return tilt_from_gravity(acc, acc[0] * acc[0] > 0.9 * dot(acc, acc))
    if state.since_gyr_s > PAPER_STEP_S:
        _lose_heading(state)
        return get_quaternion(state.q)
    turn = scaled(minus(get_vector(state.gyr), get_vector(state.rest.bias)), step_s)
    return multiply(get_quaternion(state.q), from_rotation_vector(turn))


@inlined
def _alpha(state: Record, settings: Record, given: float, step_s: float) -> float:
    """Eq. 18 to 20."""
    stillness = min(1.0, max(0.0, given)) if math.isfinite(given) else state.rest.stillness
    weight = decay_weight(step_s / settings.alpha_time_s)
    state.smoothed_stillness += weight * (stillness * stillness - state.smoothed_stillness)
    return float(max(0.0, 1.0 - settings.alpha_slope * (1.0 - state.smoothed_stillness)))
