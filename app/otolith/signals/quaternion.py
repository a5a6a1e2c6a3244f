"""Quaternion and vector maths on tuples, for use inside kernels. `rotations` has the array forms."""

import math

from otolith.signals.arrays import Floats, Quaternion, Vector
from otolith.signals.compiled import kernel

IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)
UP: Vector = (0.0, 0.0, 1.0)


@kernel
def vector_at(values: Floats, row: int) -> Vector:
    return values[row, 0], values[row, 1], values[row, 2]


@kernel
def store_quaternion(values: Floats, row: int, q: Quaternion) -> None:
    values[row, 0], values[row, 1], values[row, 2], values[row, 3] = q


@kernel
def is_finite(v: Vector) -> bool:
    return math.isfinite(v[0] + v[1] + v[2])


@kernel
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scaled(v: Vector, factor: float) -> Vector:
    return v[0] * factor, v[1] * factor, v[2] * factor


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def length(v: Vector) -> float:
    return math.sqrt(dot(v, v))


@kernel
def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@kernel
def conjugate(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@kernel
def normalise(q: Quaternion) -> Quaternion:
    factor = 1.0 / math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return q[0] * factor, q[1] * factor, q[2] * factor, q[3] * factor


@kernel
def rotate(q: Quaternion, v: Vector) -> Vector:
    """q v q*: from the head frame to the world, for a head-to-world q."""
    axis = (q[1], q[2], q[3])
    twice = scaled(cross(axis, v), 2.0)
    return plus(plus(v, scaled(twice, q[0])), cross(axis, twice))


@kernel
def from_rotation_vector(v: Vector) -> Quaternion:
    angle = length(v)
    if angle < 1e-12:
        return IDENTITY
    factor = math.sin(angle / 2) / angle
    return math.cos(angle / 2), v[0] * factor, v[1] * factor, v[2] * factor


@kernel
def between(start: Vector, end: Vector) -> Quaternion:
    """The shortest rotation that turns the direction of `start` into that of `end`."""
    size = math.sqrt(dot(start, start) * dot(end, end))
    if size == 0.0:
        return IDENTITY
    w = size + dot(start, end)
    if w > 1e-12 * size:
        x, y, z = cross(start, end)
        return normalise((w, x, y, z))
    # Opposite directions: half a turn about any perpendicular.
    x, y, z = cross(start, (0.0, 1.0, 0.0) if abs(start[0]) > abs(start[1]) else (1.0, 0.0, 0.0))
    return normalise((0.0, x, y, z))


@kernel
def slerp(a: Quaternion, b: Quaternion, share: float) -> Quaternion:
    """From `a` (share 0) to `b` (share 1), the short way round."""
    cosine = a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
    u, v = 1.0 - share, share
    if abs(cosine) < 0.99999:  # Nearer than this, the chord and the arc agree to 1e-8 rad.
        angle = math.acos(abs(cosine))
        u, v = math.sin(u * angle), math.sin(v * angle)
    v = math.copysign(v, cosine)
    return normalise((u * a[0] + v * b[0], u * a[1] + v * b[1], u * a[2] + v * b[2], u * a[3] + v * b[3]))
