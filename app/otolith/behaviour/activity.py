"""Names the activity on each row, from the rows up to it. Live and replay give the same answers."""

from pathlib import Path

import numpy as np

from otolith.behaviour.activity_choices import SENSOR_SETS
from otolith.behaviour.activity_model import model_of, pinned
from otolith.behaviour.activity_stages import Describer, Namer
from otolith.behaviour.model_shelf import SHIPPED
from otolith.signals.arrays import Floats
from otolith.signals.block import Block

__all__ = ["ActivityRecogniser", "pinned"]


class ActivityRecogniser:
    def __init__(self, model: str | Path = SHIPPED) -> None:
        """`model` is "shipped", a file or a pinned value."""
        self.value = pinned(model)
        self.model = model_of(self.value)
        self._describers = [Describer(self.model.recipe, place) for place in SENSOR_SETS[self.model.sensors]]
        self._namer = Namer(self.model)
        self._latest = np.nan

    def process(self, block: Block, step_s: Floats) -> Floats:
        """Checked samples in the head frame give a place in `ACTIVITIES` for each row, NaN while unknown."""
        features, ended = zip(*(describer.process(block, step_s) for describer in self._describers), strict=True)
        answers = np.array([self._latest])
        if len(features[0]):
            answers = np.append(answers, self._namer.process(np.hstack(features)))
        self._latest = answers[-1]
        return np.asarray(answers[ended[0]])
