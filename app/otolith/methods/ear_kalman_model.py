"""One step of `ear-kalman`'s error-state filter. docs/ear-kalman.md derives it; d is left − right, m their mean."""

import math

import numpy as np

from otolith.methods.ear_kalman_algebra import SIZE, observe, transform
from otolith.methods.ear_kalman_ticks import ACTIVITY_TICKS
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
from otolith.signals.arrays import Floats, Quaternion, Vector
from otolith.signals.channels import GRAVITY
from otolith.signals.compiled import kernel
from otolith.signals.quaternion import between, cross, from_rotation_vector, minus, multiply, normalise, rotate, scaled

# Where each quantity starts in the state. Those before OFFSET move; the rest are learnt.
ANGLE, YAW, RATE, VELOCITY, PAST_RATE, OFFSET, LEAK, DISTANCE, SKEW, NECK = 0, 2, 3, 6, 8, 10, 13, 22, 23, 25
FILTER = layout(
    x=(np.float64, (SIZE,)),
    covariance=(np.float64, (SIZE, SIZE)),
    q=QUATERNION,
    first_mean=VECTOR,
    last_moving=VECTOR,
    started=bool,
    retired=bool,
    cost=float,
    misfit=float,
    past_age_s=float,
    still_s=float,
)
WORK = layout(
    transition=(np.float64, (OFFSET, SIZE)),
    rows=(np.float64, (OFFSET, SIZE)),
    slope=(np.float64, (SIZE,)),
    gain=(np.float64, (SIZE,)),
)
_REST_EVERY_S = 0.23
_LONGEST_COAST_S = 0.15
_LOST_SPEED = 5.0
_FIRST_RATE = 0.1
_SKEW_SPREAD = 0.04
_NECK_SPREAD = 0.04
_LEAK_SPREAD = 0.03
_NOISE_MARGIN = 9.6
_SHAKE_NOISE = 0.04
_UNSEEN_ACCELERATION = 3.0
_NOD_AT_REST = 3.2
_NOD_GAIN = 4.0
_NOD_LIMIT = 1.0
_YAW_WANDER = 0.002
_YAW_SHARE = 0.003
_FORCE_NOISE = 0.08
_ROCKING_AT_REST = 0.016
_ROCKING = 0.02
_ROCKING_ALONG = 0.03
_LEAK_WANDER = 0.0001
_LEAK_ROCKING = 0.002
_SURE = 0.06
_SHAKE_PULL = 0.01
_PULL_SHARE = 0.003
_SECOND = 1.0
_OUTLIER = 3.0
_LEAST_SLIP = 0.1
_BODY_SPEED = 0.005
_SHAKE_SPEED = 0.12
_QUIET = 0.75
_CROSS = 0.1
_TURN_DOUBT = 2.0
_RATE_AT_REST = 0.015
_BUSY_TIME = 0.6
_BUSY_LIMIT = 2.0
_STEADY_TIME = 0.5
_TURNING = 2.0
_TURNING_FAST = 5.0
_SHAKE_RATE = 0.1
_NOD_RATE = 0.05
_NOD_SWAY = 5.0
_NOD_TURNING = 3.0


@kernel
def first_orientation(up: Vector) -> Quaternion:
    return tilt_from_gravity(up, abs(up[0]) > 2 * math.hypot(up[1], up[2]))


@kernel
def _start(f: Record, tick: Record) -> None:
    f.started = True
    set_vector(f.first_mean, get_vector(tick.mean))
    set_quaternion(f.q, first_orientation(get_vector(tick.mean)))
    for axis in range(3):
        f.x[OFFSET + axis] = tick.difference[axis]
        f.covariance[RATE + axis, RATE + axis] = _FIRST_RATE**2
    for axis in range(2):
        f.covariance[ANGLE + axis, ANGLE + axis] = 0.1**2
        f.covariance[VELOCITY + axis, VELOCITY + axis] = 0.1**2
        f.covariance[PAST_RATE + axis, PAST_RATE + axis] = 1.0
        f.covariance[SKEW + axis, SKEW + axis] = _SKEW_SPREAD**2
        f.covariance[NECK + axis, NECK + axis] = _NECK_SPREAD**2
    f.x[NECK], f.x[NECK + 1] = 0.01, 0.06
    _doubt_mismatch(f)


@kernel
def _doubt_mismatch(f: Record) -> None:
    for index in range(OFFSET, DISTANCE):
        f.covariance[index, index] += 1.0 if index < LEAK else _LEAK_SPREAD**2


@kernel
def _moving_part(f: Record, tick: Record) -> Vector:
    """d less what it would be at rest."""
    x, (u, v, w) = f.x, minus(get_vector(tick.mean), get_vector(f.first_mean))
    return (
        tick.difference[0] - x[OFFSET] - x[LEAK] * u - x[LEAK + 1] * v - x[LEAK + 2] * w,
        tick.difference[1] - x[OFFSET + 1] - x[LEAK + 3] * u - x[LEAK + 4] * v - x[LEAK + 5] * w,
        tick.difference[2] - x[OFFSET + 2] - x[LEAK + 6] * u - x[LEAK + 7] * v - x[LEAK + 8] * w,
    )


@kernel
def _along_ears(f: Record, v: Vector) -> Vector:
    """From the head frame to the one whose y axis runs through both sensors."""
    ahead, above = f.x[SKEW], f.x[SKEW + 1]
    return v[0] - ahead * v[1], v[1] + ahead * v[0] + above * v[2], v[2] - above * v[1]


@kernel
def head_orientation(q: Quaternion, x: Floats) -> Quaternion:
    return normalise(multiply(q, (1.0, -x[SKEW + 1] / 2, 0.0, x[SKEW] / 2)))


@kernel
def _mismatch_slope(f: Record, tick: Record, slope: Floats, axis: int, factor: float) -> None:
    slope[OFFSET + axis] = factor
    for other in range(3):
        slope[LEAK + 3 * axis + other] = factor * (tick.mean[other] - f.first_mean[other])


@kernel
def predict(f: Record, work: Record, tick: Record) -> None:
    """Move through one tick, and leave the moving rows of its Jacobian in `work.transition`."""
    if not f.started:
        _start(f, tick)
    x, jacobian, dt = f.x, work.transition, tick.duration_s
    for row in range(OFFSET):
        for column in range(SIZE):
            jacobian[row, column] = 1.0 if row == column else 0.0
    if f.past_age_s == 0.0:
        for axis in range(2):
            x[PAST_RATE + axis] = x[RATE + 2 * axis]
            jacobian[PAST_RATE + axis, PAST_RATE + axis], jacobian[PAST_RATE + axis, RATE + 2 * axis] = 0.0, 1.0
    f.past_age_s += dt

    moving = _moving_part(f, tick)
    if tick.blind_s > _LONGEST_COAST_S:
        set_vector(f.last_moving, (0.0, 0.0, 0.0))
    if tick.slipped:
        f.misfit = 0.0
        for axis in range(3):
            x[OFFSET + axis] += moving[axis] - f.last_moving[axis]
    elif tick.blind_s == 0.0:
        set_vector(f.last_moving, moving)

    rate_x, rate_y, rate_z = x[RATE], x[RATE + 1], x[RATE + 2]
    per_metre = dt / x[DISTANCE]
    if tick.blind_s == 0.0 and not tick.slipped:
        d_x, d_y, d_z = _along_ears(f, moving)
        half_x, half_z = rate_x + d_z * per_metre / 2, rate_z - d_x * per_metre / 2
        x[RATE] += d_z * per_metre - rate_y * half_z * dt
        x[RATE + 2] += -d_x * per_metre + rate_y * half_x * dt
        for row, axis, factor, d, skew in ((RATE, 2, per_metre, d_z, SKEW + 1), (RATE + 2, 0, -per_metre, d_x, SKEW)):
            _mismatch_slope(f, tick, jacobian[row], axis, -factor)
            jacobian[row, DISTANCE], jacobian[row, skew] = (
                -factor * _clear_of_noise(d, tick) / x[DISTANCE],
                -factor * d_y,
            )
        jacobian[RATE, RATE + 1], jacobian[RATE, RATE + 2] = -half_z * dt, -rate_y * dt
        jacobian[RATE + 2, RATE + 1], jacobian[RATE + 2, RATE] = half_x * dt, rate_y * dt
    elif tick.blind_s > _LONGEST_COAST_S:
        x[RATE] = x[RATE + 2] = rate_x = rate_z = jacobian[RATE, RATE] = jacobian[RATE + 2, RATE + 2] = 0.0

    half_turn = from_rotation_vector(scaled((rate_x + x[RATE], 2 * rate_y, rate_z + x[RATE + 2]), dt / 4))
    midway = multiply(get_quaternion(f.q), half_turn)
    set_quaternion(f.q, normalise(multiply(midway, half_turn)))
    axes = rotate(midway, (1.0, 0.0, 0.0)), rotate(midway, (0.0, 1.0, 0.0)), rotate(midway, (0.0, 0.0, 1.0))
    for row in range(3):
        for axis in range(3):
            share = axes[axis][row] * dt / 2
            jacobian[ANGLE + row, RATE + axis] += share
            for column in range(SIZE):
                jacobian[ANGLE + row, column] += share * jacobian[RATE + axis, column]
    m_x, m_y, m_z = m = get_vector(tick.mean)
    force = rotate(midway, _along_ears(f, m))
    for row, tilt, lift in ((0, ANGLE + 1, GRAVITY * dt), (1, ANGLE, -GRAVITY * dt)):
        x[VELOCITY + row] += force[row] * dt
        for column in range(SIZE):
            jacobian[VELOCITY + row, column] += lift / 2 * jacobian[tilt, column]
        jacobian[VELOCITY + row, tilt] += lift / 2
        jacobian[VELOCITY + row, SKEW] += (axes[1][row] * m_x - axes[0][row] * m_y) * dt
        jacobian[VELOCITY + row, SKEW + 1] += (axes[1][row] * m_z - axes[2][row] * m_y) * dt
    transform(f.covariance, jacobian, work.rows)
    _add_noise(f, tick)


@kernel
def _clear_of_noise(d: float, tick: Record) -> float:
    """Noise in a slope would teach the filter that the ears are ever farther apart."""
    return d if d * d > 9 * tick.noise / tick.duration_s + tick.shaking else 0.0


@kernel
def _add_noise(f: Record, tick: Record) -> None:
    p, dt, shaking = f.covariance, tick.duration_s, tick.shaking
    spin = (_NOISE_MARGIN * tick.noise + _SHAKE_NOISE**2 * shaking) / f.x[DISTANCE] ** 2
    if tick.blind_s > 0.0 or tick.slipped:
        spin = _UNSEEN_ACCELERATION**2 * (dt if tick.blind_s <= _LONGEST_COAST_S else 1 / (100 * dt))
    if tick.blind_s > _LONGEST_COAST_S:
        for axis in range(3):
            p[ANGLE + axis, ANGLE + axis] += 0.3**2 * dt
    p[RATE, RATE] += spin * dt
    p[RATE + 2, RATE + 2] += spin * dt
    p[RATE + 1, RATE + 1] += (_NOD_AT_REST**2 + _NOD_GAIN**2 * tick.swaying / (1 + tick.swaying / _NOD_LIMIT)) * dt
    p[YAW, YAW] += (_YAW_WANDER**2 + _YAW_SHARE**2 * f.x[RATE + 2] ** 2) * dt
    for axis in range(2):
        p[VELOCITY + axis, VELOCITY + axis] += (tick.noise / 4 + _FORCE_NOISE**2) * dt
    # A sensor that rocks on the ear moves gravity sideways, and hardly changes its length.
    rocking = (_ROCKING_AT_REST**2 + _ROCKING**2 * shaking) * dt
    for row in range(3):
        p[OFFSET + row, OFFSET + row] += (1 + _ROCKING_ALONG) * rocking
        for column in range(3):
            p[OFFSET + row, OFFSET + column] -= rocking * tick.up[row] * tick.up[column]
    for index in range(LEAK, DISTANCE):
        p[index, index] += (_LEAK_WANDER**2 + _LEAK_ROCKING**2 * shaking) * dt
    if tick.slipped:
        _doubt_mismatch(f)
        for axis in range(2):
            p[ANGLE + axis, ANGLE + axis] += 0.05**2
            p[SKEW + axis, SKEW + axis] += _SKEW_SPREAD**2


@kernel
def correct(f: Record, work: Record, ticks: Record, number: int) -> None:
    """Take in what tick `number` of the ring `ticks` shows. The angles' errors stay in the state until `settle`."""
    tick = ticks[number % len(ticks)]
    _observe_neck(f, work, tick)
    if tick.blind_s == 0.0 and not tick.slipped:
        _observe_centripetal(f, work, tick)
    if f.past_age_s >= _REST_EVERY_S:
        if number >= ACTIVITY_TICKS // 2:
            _observe_rest(f, work, ticks, number)
        f.past_age_s = 0.0


@kernel
def _observe_centripetal(f: Record, work: Record, tick: Record) -> None:
    """d_y = −D (ω_x² + ω_z²), in the middle of the tick."""
    x, p, slope, dt = f.x, f.covariance, work.slope, tick.duration_s
    d_x, d_y, d_z = _along_ears(f, _moving_part(f, tick))
    distance = x[DISTANCE]
    rate_x, rate_z = x[RATE] - d_z * dt / (2 * distance), x[RATE + 2] + d_x * dt / (2 * distance)
    doubt = p[RATE, RATE] + p[RATE + 2, RATE + 2]
    square = rate_x**2 + rate_z**2
    _mismatch_slope(f, tick, slope, 1, 1.0)
    # A rate that may as well be zero has no slope to learn from.
    sure = square / (square + _SURE * doubt + 1e-12)
    slope[RATE], slope[RATE + 2] = -2 * distance * rate_x * sure, -2 * distance * rate_z * sure
    slope[DISTANCE] = -square * sure
    slope[SKEW], slope[SKEW + 1] = -_clear_of_noise(d_x, tick), -_clear_of_noise(d_z, tick)
    variance = (
        _NOISE_MARGIN * tick.noise + _SHAKE_PULL**2 * tick.shaking + (_PULL_SHARE * distance * square) ** 2
    ) / dt
    variance += _SECOND * (distance * doubt) ** 2
    surprise = d_y + distance * square
    spread = observe(x, p, slope, work.gain, surprise, variance, _OUTLIER)
    misfit = surprise**2 / spread
    f.cost += math.log(spread * (1 + misfit / 4) ** 5) * dt / 5
    f.misfit += (min(surprise**2 / (spread + _LEAST_SLIP**2), 50.0) - f.misfit) * min(1.0, dt / 0.4)


@kernel
def _observe_neck(f: Record, work: Record, tick: Record) -> None:
    """The ears move as the head swings about the neck, give or take what the body does."""
    x, slope, q = f.x, work.slope, get_quaternion(f.q)
    if x[VELOCITY] ** 2 + x[VELOCITY + 1] ** 2 > _LOST_SPEED**2:
        set_quaternion(f.q, normalise(multiply(between(rotate(q, get_vector(tick.mean)), (0.0, 0.0, 1.0)), q)))
        x[VELOCITY] = x[VELOCITY + 1] = x[RATE + 1] = 0.0
        return
    variance = (_BODY_SPEED**2 + _SHAKE_SPEED**2 * tick.shaking) / tick.duration_s
    for row in range(2):
        along = rotate((q[0], -q[1], -q[2], -q[3]), (1.0 - row, float(row), 0.0))
        rate, neck = (x[RATE], x[RATE + 1], x[RATE + 2]), (x[NECK], 0.0, x[NECK + 1])
        by_rate, by_neck = cross(neck, along), cross(along, rate)
        slope[VELOCITY + row], slope[NECK], slope[NECK + 1] = 1.0, -by_neck[0], -by_neck[2]
        for axis in range(3):
            slope[RATE + axis] = -by_rate[axis]
        surprise = by_neck[0] * neck[0] + by_neck[2] * neck[2] - x[VELOCITY + row]
        observe(x, f.covariance, slope, work.gain, surprise, variance, math.inf)


@kernel
def _observe_rest(f: Record, work: Record, ticks: Record, number: int) -> None:
    """The rate of a moment ago was near zero: the nearer, the less happened before and since."""
    x, p, tick = f.x, f.covariance, ticks[number % len(ticks)]
    sum_x = sum_z = squares_x = squares_z = 0.0
    count = min(ACTIVITY_TICKS, number + 1)
    for age in range(count):
        earlier = ticks[(number - age) % len(ticks)]
        if earlier.blind_s > _LONGEST_COAST_S or earlier.slipped:
            return
        d_x, _, d_z = _moving_part(f, earlier)
        sum_x, sum_z, squares_x, squares_z = sum_x + d_x, sum_z + d_z, squares_x + d_x**2, squares_z + d_z**2
    noise = _QUIET * tick.noise / tick.duration_s
    busy_x = max(squares_x / count - (sum_x / count) ** 2 - noise, 0.0) / x[DISTANCE] ** 2
    busy_z = max(squares_z / count - (sum_z / count) ** 2 - noise, 0.0) / x[DISTANCE] ** 2
    variance, distance, distance_doubt = 0.0, x[DISTANCE], p[DISTANCE, DISTANCE]
    for axis, busy, total in ((0, busy_z + _CROSS * busy_x, sum_z), (1, busy_x + _CROSS * busy_z, sum_x)):
        index = PAST_RATE + axis
        steady = max((total / count) ** 2 - noise / 2, 0.0) / x[DISTANCE] ** 2
        turning = max(x[index] ** 2 - _TURN_DOUBT * p[index, index], 0.0)
        variance = _RATE_AT_REST**2 + _BUSY_TIME**2 * busy / (1 + busy / _BUSY_LIMIT) + _STEADY_TIME**2 * steady
        variance += _TURNING * turning + _TURNING_FAST * turning**2 + _SHAKE_RATE**2 * tick.shaking
        work.slope[index] = 1.0
        observe(x, p, work.slope, work.gain, -x[index], variance, math.inf)
    # Wider ears would make every rate smaller, and so always seem to fit better.
    x[DISTANCE], p[DISTANCE, DISTANCE] = distance, distance_doubt
    f.still_s = f.still_s + f.past_age_s if variance < 0.1**2 else 0.0
    work.slope[RATE + 1] = 1.0
    variance = _NOD_RATE**2 + _NOD_SWAY * tick.swaying + _NOD_TURNING * x[RATE + 1] ** 2
    observe(x, p, work.slope, work.gain, -x[RATE + 1], variance, math.inf)


@kernel
def settle(f: Record) -> None:
    """Move the angles' errors from the state into the orientation."""
    x = f.x
    turn = from_rotation_vector((x[ANGLE], x[ANGLE + 1], x[YAW]))
    set_quaternion(f.q, multiply(turn, get_quaternion(f.q)))
    x[VELOCITY], x[VELOCITY + 1], _ = rotate(turn, (x[VELOCITY], x[VELOCITY + 1], 0.0))
    x[ANGLE] = x[ANGLE + 1] = x[YAW] = 0.0
    x[DISTANCE] = math.copysign(min(max(abs(x[DISTANCE]), 0.05), 0.5), x[DISTANCE])
