"""Names the activity on each row."""

from pathlib import Path

import numpy as np

from otolith.behaviour.labels import ACTIVITIES
from otolith.calibration.result import Calibration
from otolith.signals.arrays import Floats
from otolith.signals.block import Block

__all__ = ["ACTIVITIES", "ActivityRecogniser", "pinned"]


def pinned(model: str | Path) -> str:
    return str(model)


class ActivityRecogniser:
    def __init__(self, model: str | Path = "shipped", calibration: Calibration | None = None) -> None:
        self.value = pinned(model)

    def process(self, block: Block, step_s: Floats) -> Floats:
        """Samples in the head frame give a place in `ACTIVITIES` for each row, NaN while unknown."""
        return np.full(len(block), np.nan)
