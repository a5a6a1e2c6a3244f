"""The map of `field-map`: each voxel learns its field, and serves as a compass on later visits."""

import math

from otolith.methods import field_map_model as model
from otolith.methods.field_map_compass import bearing_from, unlikeness
from otolith.methods.field_map_state import HOME, LOCAL, MAP_TURN, observe, part
from otolith.methods.state import Record, get_vector
from otolith.signals.arrays import Floats, Vector
from otolith.signals.compiled import kernel
from otolith.signals.quaternion import dot, length, minus, plus

# A voxel's columns. The first five are those of the log.
MU, FIELD, SPREAD, WEIGHT, DOUBT, FIRST_SEEN_S = 0, 1, 4, 5, 6, 7
LOGGED, WIDTH = 5, 8
LOADED_S = -1e9
"""When the voxels of a loaded map were first seen."""
_ALIGNED_RAD = 0.3
_ROOM_HOME_SPREAD = 1.0  # µT


@kernel
def _about_vertical(v: Vector, angle: float) -> Vector:
    cosine, sine = math.cos(angle), math.sin(angle)
    return cosine * v[0] - sine * v[1], sine * v[0] + cosine * v[1], v[2]


@kernel
def consult(state: Record, voxel: Floats) -> None:
    """Compare the field here with what the voxel learnt earlier."""
    if voxel[WEIGHT] == 0.0 or state.clock_s - voxel[FIRST_SEEN_S] < model.VOXEL_AGE_S:
        return
    kept, here = (voxel[FIELD], voxel[FIELD + 1], voxel[FIELD + 2]), plus(part(state, HOME), part(state, LOCAL))
    noise = model.VOXEL_NOISE**2 + voxel[SPREAD] ** 2 + voxel[DOUBT] + (model.VOXEL_GRADIENT * state.anomaly) ** 2
    unlike = unlikeness(kept, here) ** 2
    if unlike > 9.0 * noise:
        return  # The room has changed.
    if state.unaligned:
        _align(state, bearing_from(kept, here))
    kept = _about_vertical(kept, state.x[MAP_TURN])
    turn, swing = state.x[MAP_TURN], (-kept[1], kept[0])
    for axis in range(2):
        state.sensitivity[HOME + axis] = state.sensitivity[LOCAL + axis] = 1.0
        state.sensitivity[MAP_TURN] = -swing[axis]
        observe(state, kept[axis] - swing[axis] * turn, (noise + 4.0 * unlike) * model.VOXEL_ROUNDS)


@kernel
def _align(state: Record, turn: float) -> None:
    """Meet a loaded map, whose maker faced another way, and take its word for which field is undistorted."""
    state.unaligned, state.x[MAP_TURN] = False, turn
    state.covariance[MAP_TURN, MAP_TURN] = _ALIGNED_RAD**2
    home, here = _about_vertical(get_vector(state.room_home), turn), plus(part(state, HOME), part(state, LOCAL))
    shift = minus(home, part(state, HOME))
    covariance = state.covariance
    for i in range(3):
        state.x[HOME + i], state.x[LOCAL + i] = home[i], here[i] - home[i]
        # The sum of the two stays as certain as it was.
        for j in range(3):
            swing = (-home[1], home[0], 0.0)
            variance = swing[i] * swing[j] * _ALIGNED_RAD**2 + (_ROOM_HOME_SPREAD**2 if i == j else 0.0)
            covariance[HOME + i, HOME + j] += variance
            covariance[LOCAL + i, LOCAL + j] += variance
            covariance[HOME + i, LOCAL + j] -= variance
            covariance[LOCAL + i, HOME + j] -= variance
    state.anomaly = state.distortion = max(state.anomaly, length(shift))


@kernel
def learn(state: Record, voxel: Floats) -> None:
    """Add this round's field, weighted by how well the heading and the offset are known."""
    covariance, doubt = state.covariance, 0.0
    for axis in range(2):
        home, local = HOME + axis, LOCAL + axis
        doubt += covariance[home, home] + 2.0 * covariance[home, local] + covariance[local, local]
    if voxel[WEIGHT] == 0.0:
        voxel[FIRST_SEEN_S] = state.clock_s
    weight = 1.0 / (model.VOXEL_NOISE**2 + doubt) ** 2
    voxel[WEIGHT] += weight
    share = weight / voxel[WEIGHT]
    field = _about_vertical(get_vector(state.field), -state.x[MAP_TURN])
    change = minus(field, (voxel[FIELD], voxel[FIELD + 1], voxel[FIELD + 2]))
    for axis in range(3):
        voxel[FIELD + axis] += share * change[axis]
    voxel[SPREAD] = math.sqrt((1.0 - share) * (voxel[SPREAD] ** 2 + share * dot(change, change)))
    voxel[MU] += share * (state.mu - voxel[MU])
    voxel[DOUBT] += share * (doubt - voxel[DOUBT])
