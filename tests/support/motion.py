"""Samples for an emulator to send, different in every row and axis."""

import numpy as np

from otolith.signals.block import Block


def varied_samples(rows, seed=0, rate_hz=100):
    rng = np.random.default_rng(seed)
    q = rng.normal(size=(rows, 4))
    signals = {
        "head_acc": rng.uniform(-15, 15, (rows, 3)),
        "head_gyr": rng.uniform(-4, 4, (rows, 3)),
        "head_mag": rng.uniform(-50, 50, (rows, 3)),
        "head_q": q / np.linalg.norm(q, axis=1, keepdims=True),
        "pos": rng.uniform(-2, 2, (rows, 3)),
    }
    return Block(1 + np.arange(rows) / rate_hz, signals)
