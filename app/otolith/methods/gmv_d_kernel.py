"""The steps of `gmv-d`. Equation numbers are those of Ratchatanantakit et al. (2023)."""

import math

from otolith.methods.gmv_steps import PAPER_STEP_S, SHARED_STATE, field_correction, finish_row, predict, settle_field
from otolith.methods.smoothing import decay_weight, repeated_weight
from otolith.methods.state import (
    VECTOR,
    Record,
    get_vector,
    layout,
)
from otolith.methods.voxel_store import NOWHERE, key_of, slot_of
from otolith.signals.arrays import Floats, Integers, Quaternion, Vector
from otolith.signals.compiled import inlined, kernel
from otolith.signals.quaternion import (
    IDENTITY,
    conjugate,
    dot,
    is_finite,
    multiply,
    rotate,
    slerp,
    store_quaternion,
    vector_at,
)

STATE = layout(
    **SHARED_STATE, recent_mu=float, since_judged_s=float, judged_key=int, draws_position=bool, stand_in=VECTOR
)
_UNKNOWN = (math.nan, math.nan, math.nan)


@kernel
def fuse(
    state: Record,
    settings: Record,
    inputs: tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats],
    store: tuple[Integers, Floats],
    outputs: tuple[Floats, Floats, Floats, Integers, Floats],
) -> int:
    """Returns the number of changes to the map. `stillness` and `position` may have no rows."""
    time_s, step_s, accs, gyrs, mags, stillness, position = inputs
    keys, voxel_mu = store
    quaternion, trust, places, changes, changed_mu = outputs
    count = 0
    for row in range(len(step_s)):
        acc, gyr, mag, step = vector_at(accs, row), vector_at(gyrs, row), vector_at(mags, row), step_s[row]
        state.since_judged_s += step
        given = stillness[row] if len(stillness) else math.nan
        q, alpha, by_gravity = predict(state, settings, time_s[row], step, acc, gyr, given)

        place = _tracked(vector_at(position, row)) if len(position) else _UNKNOWN
        key = key_of(place, settings.voxel_size_m)
        slot = slot_of(keys, key) if key != NOWHERE else 0
        if not state.draws_position:
            place = rotate(q, get_vector(state.stand_in))
        still = alpha >= settings.alpha_threshold and is_finite(acc)
        q, has_field = settle_field(state, q, by_gravity, mag, still)

        if alpha < settings.alpha_threshold:
            state.recent_mu = 0.0  # A moving head may be anywhere, and an unvisited place is not trusted.
        elif still and has_field and (key != state.judged_key or state.since_judged_s >= PAPER_STEP_S - 1e-6):
            judged = _judge_field(state, settings, multiply(q, by_gravity), mag)
            state.judged_key = key
            if key != NOWHERE:
                keys[slot], voxel_mu[slot, 0] = key, judged
            drawn_key = key if state.draws_position else key_of(place, settings.voxel_size_m)
            if drawn_key != NOWHERE:
                changes[0, count], changes[1, count], changed_mu[count] = row, drawn_key, judged
                count += 1
        mu = 0.0 if state.reference.lost else voxel_mu[slot, 0] if key != NOWHERE else state.recent_mu

        q = _correct(state, q, by_gravity, mag, alpha, mu if has_field else 0.0)
        finish_row(state, q, acc, mag)
        store_quaternion(quaternion, row, q)
        trust[0, row], trust[1, row] = alpha, mu
        places[row, 0], places[row, 1], places[row, 2] = place
    return count


@inlined
def _tracked(place: Vector) -> Vector:
    """Trackers report a lost marker as zeros, as well as by leaving it out."""
    return place if is_finite(place) and place != (0.0, 0.0, 0.0) else _UNKNOWN


@inlined
def _judge_field(state: Record, settings: Record, q: Quaternion, mag: Vector) -> float:
    """μ of this reading (eq. 22 to 25), which also joins the recent mean."""
    expected = rotate(conjugate(q), get_vector(state.reference.field))
    cosine = dot(mag, expected) / math.sqrt(dot(mag, mag) * dot(expected, expected))
    mu: float = max(0.0, 1.0 - settings.mu_slope * math.acos(min(1.0, max(-1.0, cosine))) / 2)
    weight = decay_weight(min(state.since_judged_s, PAPER_STEP_S) / settings.mu_memory_s)
    state.recent_mu += weight * (mu - state.recent_mu)
    state.since_judged_s = 0.0
    return mu


@inlined
def _correct(state: Record, q: Quaternion, by_gravity: Quaternion, mag: Vector, alpha: float, mu: float) -> Quaternion:
    """The double SLERP (eq. 29 to 31), done on the corrections: q_G is a common factor of all three."""
    gravity_weight = repeated_weight(alpha, min(state.since_acc_s / PAPER_STEP_S, 1.0))
    scaled_gravity, scaled_field = slerp(IDENTITY, by_gravity, gravity_weight), IDENTITY
    if mu > 0.0:
        by_field = field_correction(state, q, mag)
        scaled_field = slerp(IDENTITY, by_field, repeated_weight(mu, min(state.since_mag_s / PAPER_STEP_S, 1.0)))
    w, x, y, z = multiply(q, slerp(scaled_field, scaled_gravity, alpha))
    unit = 1.5 - 0.5 * (w * w + x * x + y * y + z * z)  # Only rounding is to be undone, so one Newton step is exact.
    return w * unit, x * unit, y * unit, z * unit
