"""The steps of `gmv-d`. Equation numbers are those of Ratchatanantakit et al. (2023)."""

import math

from otolith.methods.field_reference import FIELD_REFERENCE, settle_reference
from otolith.methods.rest import REST, watch_rest
from otolith.methods.smoothing import decay_weight, repeated_weight
from otolith.methods.state import (
    QUATERNION,
    VECTOR,
    Record,
    get_quaternion,
    get_vector,
    layout,
    set_quaternion,
    set_vector,
)
from otolith.methods.tilt import tilt_from_gravity
from otolith.methods.voxel_store import NOWHERE, key_of, slot_of
from otolith.signals.arrays import Floats, Integers, Quaternion, Vector
from otolith.signals.compiled import kernel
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
    normalise,
    rotate,
    scaled,
    slerp,
    store_quaternion,
    vector_at,
)

STATE = layout(
    started=bool,
    q=QUATERNION,
    time_s=float,
    gyr=VECTOR,
    since_gyr_s=float,
    since_acc_s=float,
    since_mag_s=float,
    smoothed_stillness=float,
    recent_mu=float,
    since_judged_s=float,
    judged_key=int,
    draws_position=bool,
    stand_in=VECTOR,
    rest=REST,
    reference=FIELD_REFERENCE,
)
PAPER_STEP_S = 0.1
"""α and μ are weights for a step of this length."""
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
        _keep_time(state, time_s[row], step)
        if is_finite(acc) and is_finite(gyr):
            watch_rest(state.rest, acc, gyr, step, settings.largest_bias)
        q = _dead_reckon(state, acc, gyr, step)
        alpha = _alpha(state, settings, stillness[row] if len(stillness) else math.nan, step)
        by_gravity = between(acc, rotate(conjugate(q), UP)) if is_finite(acc) else IDENTITY  # Eq. 5, 8 to 10.

        place = _tracked(vector_at(position, row)) if len(position) else _UNKNOWN
        key = key_of(place, settings.voxel_size_m)
        slot = slot_of(keys, key) if key != NOWHERE else 0
        if not state.draws_position:
            place = rotate(q, get_vector(state.stand_in))
        still = alpha >= settings.alpha_threshold and is_finite(acc)
        has_field = is_finite(mag) and state.started
        if has_field and (state.reference.lost or not state.reference.known):
            q = _settle(state, q, by_gravity, mag, still)
        has_field = has_field and state.reference.known and not state.reference.lost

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
        if is_finite(acc):
            state.since_acc_s = 0.0
        if is_finite(mag):
            state.since_mag_s = 0.0
        set_quaternion(state.q, q)
        store_quaternion(quaternion, row, q)
        trust[0, row], trust[1, row] = alpha, mu
        places[row, 0], places[row, 1], places[row, 2] = place
    return count


@kernel
def _keep_time(state: Record, time_s: float, step_s: float) -> None:
    state.since_gyr_s += step_s
    state.since_acc_s += step_s
    state.since_mag_s += step_s
    state.since_judged_s += step_s
    if math.isfinite(time_s):
        if state.reference.known and step_s == 0.0 and abs(time_s - state.time_s) > LONGEST_STEP_S:
            _lose_heading(state)
        state.time_s = time_s


@kernel
def _lose_heading(state: Record) -> None:
    state.reference.lost, state.reference.still_s = True, 0.0


@kernel
def _tracked(place: Vector) -> Vector:
    """Trackers report a lost marker as zeros, as well as by leaving it out."""
    return place if is_finite(place) and place != (0.0, 0.0, 0.0) else _UNKNOWN


@kernel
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


@kernel
def _alpha(state: Record, settings: Record, given: float, step_s: float) -> float:
    """Eq. 18 to 20."""
    stillness = min(1.0, max(0.0, given)) if math.isfinite(given) else state.rest.stillness
    weight = decay_weight(step_s / settings.alpha_time_s)
    state.smoothed_stillness += weight * (stillness * stillness - state.smoothed_stillness)
    return float(max(0.0, 1.0 - settings.alpha_slope * (1.0 - state.smoothed_stillness)))


@kernel
def _settle(state: Record, q: Quaternion, by_gravity: Quaternion, mag: Vector, still: bool) -> Quaternion:
    """Find M_int, or with its help a lost heading."""
    world_field = rotate(multiply(q, by_gravity), mag)
    turn = settle_reference(state.reference, world_field, still, min(state.since_mag_s, PAPER_STEP_S))
    return multiply(from_rotation_vector(scaled(UP, turn)), q)


@kernel
def _judge_field(state: Record, settings: Record, q: Quaternion, mag: Vector) -> float:
    """μ of this reading (eq. 22 to 25), which also joins the recent mean."""
    expected = rotate(conjugate(q), get_vector(state.reference.field))
    cosine = dot(mag, expected) / math.sqrt(dot(mag, mag) * dot(expected, expected))
    mu: float = max(0.0, 1.0 - settings.mu_slope * math.acos(min(1.0, max(-1.0, cosine))) / 2)
    weight = decay_weight(min(state.since_judged_s, PAPER_STEP_S) / settings.mu_memory_s)
    state.recent_mu += weight * (mu - state.recent_mu)
    state.since_judged_s = 0.0
    return mu


@kernel
def _correct(state: Record, q: Quaternion, by_gravity: Quaternion, mag: Vector, alpha: float, mu: float) -> Quaternion:
    """The double SLERP (eq. 29 to 31), done on the corrections: q_G is a common factor of all three."""
    gravity_weight = repeated_weight(alpha, min(state.since_acc_s / PAPER_STEP_S, 1.0))
    scaled_gravity, scaled_field = slerp(IDENTITY, by_gravity, gravity_weight), IDENTITY
    if mu > 0.0:
        by_field = between(mag, rotate(conjugate(q), get_vector(state.reference.field)))  # Eq. 6, 12 to 14.
        scaled_field = slerp(IDENTITY, by_field, repeated_weight(mu, min(state.since_mag_s / PAPER_STEP_S, 1.0)))
    return normalise(multiply(q, slerp(scaled_field, scaled_gravity, alpha)))
