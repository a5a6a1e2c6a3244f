"""Simulated sensors with known errors, moved as the guided calibration asks."""

import numpy as np
from scipy.spatial.transform import Rotation

from otolith.signals.block import Block

G = 9.80665
BIAS = np.array([0.02, -0.035, 0.01])
ACC_OFFSET = np.array([0.35, -0.2, 0.6])
ACC_GAIN = np.array([[1.03, 0.012, -0.008], [0.012, 0.98, 0.015], [-0.008, 0.015, 1.01]])
HARD_IRON = np.array([120.0, -35.0, 60.0])
SOFT_IRON = np.array([[1.15, 0.06, -0.04], [0.06, 0.9, 0.05], [-0.04, 0.05, 1.0]])


def timed(**signals):
    return Block(np.arange(len(next(iter(signals.values())))) / 50, signals)


def noise(rows, size):
    return np.random.default_rng(1).normal(0, size, (rows, 3))


def resting():
    """Its noise has no mean of its own."""
    return BIAS + noise(300, 0.003) - noise(300, 0.003).mean(axis=0)


def on_faces(order=(4, 1, 2, 5, 0, 3), tilt_deg=0.0, gain=ACC_GAIN):
    rng, parts = np.random.default_rng(2), []
    for face in order:
        up = Rotation.from_rotvec(rng.normal(0, tilt_deg, 3), degrees=True).apply(np.eye(3)[face // 2] * (-1) ** face)
        parts += [rng.normal(0, 4, (20, 3)), np.tile(G * up, (140, 1))]
    true = np.vstack(parts)
    return true @ gain.T + ACC_OFFSET + noise(len(true), 0.02)


def directions(rows=600):
    return Rotation.random(rows, rng=np.random.default_rng(3)).apply([0, 0, 1])


def in_field(towards, noise_ut=0.3):
    return 48 * towards @ SOFT_IRON.T + HARD_IRON + noise(len(towards), noise_ut)
