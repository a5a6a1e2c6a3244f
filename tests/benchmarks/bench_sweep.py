"""The paper's 576 settings on two simulated minutes at 50 Hz, against the vqf library on two million samples."""

from collections.abc import Iterator

import numpy as np
from vqf import VQF

from benchmarks.timing import Figure, timed
from otolith.engine.sweeping import sweep
from otolith.evaluation.sweep_design import PAPER_METHOD, PAPER_VALUES, Design
from support.sweeps import seated

_VQF_SAMPLES = 2_000_000


def measure() -> Iterator[Figure]:
    recording, design = seated(seed=0, seconds=120), Design.of(PAPER_METHOD, PAPER_VALUES)
    noise = np.random.default_rng(0).normal(scale=0.1, size=(3, _VQF_SAMPLES, 3))
    gyr, acc, mag = noise + np.array([[0, 0, 0], [0, 0, 9.81], [20, 0, -40]])[:, None]

    def run() -> None:
        # Only with the automatic calibration does δ act, so that all 576 settings run.
        assert np.isfinite(sweep([recording], design, calibration="auto").figures).sum() == 576

    ours, theirs = timed(run, lambda: VQF(0.02).updateBatch(gyr, acc, mag))
    yield Figure("576 settings, elapsed", ours.wall_s, "vqf", theirs.wall_s, limit=1)
    yield Figure("576 settings, CPU over all cores", ours.cpu_s, "vqf", theirs.cpu_s, limit=None)
