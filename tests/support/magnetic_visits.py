"""Simulated visits to a room with iron in it, made with SciPy and the room's dipoles."""

import numpy as np
from scipy.spatial.transform import Rotation

from otolith.simulation.room import Iron, Room
from support.rigid_head import GRAVITY, Scene

ROOM = Room(iron=(Iron((1.35, 0.35, 1.2), (6.0, -8.0, -9.0)),))
CLEAN, DISTORTED = (-1.5, 0.0, 1.2), (1.0, 0.0, 1.2)
"""Two seats. The iron adds about 20 µT at the second."""
CONSUMER, PHONE = (0.002, 0.006, 0.003), (0.005, 0.025, 0.02)
"""Gyroscopes: noise and bias in rad/s, and gain error. The bias also drifts, by a fifth of this in five minutes."""


def visit(seats, seconds, rate_hz=50, gyroscope=CONSUMER, facing_deg=0.0, mount_deg=(0, 0, 0), iron_ut=0.0, seed=0):
    """A head that never rests after its first three seconds. `seats` maps a time to where it walks then."""
    random, h = np.random.default_rng(seed), 1e-3
    hertz, phase = random.uniform(0.03, 0.35, (2, 4, 3)), random.uniform(0, 7, (2, 4, 3))
    mount = Rotation.from_euler("ZYX", mount_deg, degrees=True)

    def eased(u):
        u = np.clip(u, 0, 1)[:, None]
        return u**3 * (10 - 15 * u + 6 * u * u)

    def pose(t):
        waves = eased((t - 3) / 3) * np.sin(2 * np.pi * hertz[:, :, None] * t[:, None] + phase[:, :, None]).sum(axis=1)
        turned = Rotation.from_euler("ZYX", waves[0] * [20, 7, 3] + [facing_deg, 0, 0], degrees=True)
        place, last = waves[1] * [0.015, 0.015, 0.005] + seats[0], seats[0]
        for begin, seat in seats.items():
            place, last = place + eased((t - begin) / 5) * np.subtract(seat, last), seat
        return turned * mount, place

    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    (before, behind), (now, place), (after, ahead) = (pose(time_s + dt) for dt in (-h, 0, h))
    noise, bias, gain = gyroscope
    rate = (before.inv() * after).as_rotvec() / (2 * h) @ (np.eye(3) + gain * random.normal(0, 0.2 + 0.8 * np.eye(3)))
    rate += bias * (random.uniform(-1, 1, 3) + random.choice([-0.2, 0.2], 3) * time_s[:, None] / 300)
    readings = {
        "head_acc": (now.inv().apply(GRAVITY + (behind - 2 * place + ahead) / h**2), 0.02),
        "head_gyr": (rate, noise),
        "head_mag": (now.inv().apply(ROOM.field(place)) + iron_ut * np.array([0.6, -0.64, 0.48]), 0.3),
        "pos": (place, 0.0003),
    }
    return Scene(time_s, {name: random.normal(*reading) for name, reading in readings.items()}, now)


def rms_error_deg(scene, quaternion):
    """After one turn about the vertical, taken at two seconds."""
    error = Rotation.from_quat(quaternion, scalar_first=True) * scene.truth.inv()
    w, _, _, z = error[int(np.searchsorted(scene.time_s, 2))].as_quat(scalar_first=True)
    angle = (Rotation.from_rotvec([0, 0, -2 * np.arctan2(z, w)]) * error).magnitude()
    return float(np.degrees(np.sqrt(np.mean(angle[scene.during(2)] ** 2))))
