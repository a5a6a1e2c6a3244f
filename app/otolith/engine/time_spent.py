"""The time that a timeline spends in each activity."""

import numpy as np

from otolith.behaviour.labels import ACTIVITIES
from otolith.engine.timeline import Timeline
from otolith.signals.arrays import Floats
from otolith.signals.faults import LONGEST_STEP_S

_UNSETTLED_S = 30.0
"""A fall is found some seconds after its impact, and renames those rows."""


class TimeSpent:
    """Ask it often enough, and it also counts the rows that a live timeline has since forgotten."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._settled_s = np.zeros(len(ACTIVITIES) + 1)
        self._next_row = 0

    def seconds(self) -> Floats:
        """For each of `ACTIVITIES`, then for rows without one. Gaps in the samples count for none."""
        timeline = self._timeline
        if not len(timeline):
            return self._settled_s.copy()
        start = max(self._next_row - timeline.first_row, 0)
        settled = max(start, timeline.index_at(timeline.clock_s[-1] - _UNSETTLED_S))
        self._settled_s += self._between(start, settled)
        self._next_row = timeline.first_row + settled
        return self._settled_s + self._between(settled, len(timeline) - 1)

    def _between(self, start: int, stop: int) -> Floats:
        steps_s = np.diff(self._timeline.clock_s[start : stop + 1])
        places = np.nan_to_num(self._timeline.behaviour("activity")[start:stop], nan=len(ACTIVITIES)).astype(int)
        return np.asarray(np.bincount(places, steps_s * (steps_s <= LONGEST_STEP_S), len(ACTIVITIES) + 1), float)
