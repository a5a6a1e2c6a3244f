"""Smooth paths with exact derivatives. Each gives a (3, n, coordinates) array: values, rates and accelerations."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from otolith.signals.arrays import Floats


@dataclass(frozen=True, eq=False)
class _Move:
    start_s: float
    duration_s: float
    change: Floats


class MinimumJerkPath:
    """A sum of minimum-jerk moves (Flash and Hogan, 1985). They may overlap, so a change of mind stays smooth."""

    def __init__(self, start: Floats) -> None:
        self.goal = start
        """Where the path ends once every move is over."""
        self._settled = start
        self._moves: deque[_Move] = deque()

    def move_to(self, goal: Floats, start_s: float, duration_s: float) -> None:
        if (goal != self.goal).any():
            self._moves.append(_Move(start_s, duration_s, goal - self.goal))
            self.goal = goal

    def sample(self, time_s: Floats) -> Floats:
        """Times must rise, from call to call too: finished moves are forgotten."""
        path = np.zeros((3, len(time_s), len(self.goal)))
        path[0] = self._settled
        for move in self._moves:
            first, last = np.searchsorted(time_s, (move.start_s, move.start_s + move.duration_s))
            s = ((time_s[first:last] - move.start_s) / move.duration_s)[:, None]
            rest = 1 - s
            path[0, first:last] += s * s * s * (10 - 15 * s + 6 * s * s) * move.change
            path[0, last:] += move.change
            path[1, first:last] += 30 * s * s * rest * rest * move.change / move.duration_s
            path[2, first:last] += 60 * s * rest * (rest - s) * move.change / move.duration_s**2
        # Only from the front, so that the sums keep their order, and their last bit, however time is cut.
        while self._moves and len(time_s) and self._moves[0].start_s + self._moves[0].duration_s <= time_s[-1]:
            self._settled = self._settled + self._moves.popleft().change
        return path


class Sway:
    """Breathing and balance: a few slow sine waves in each coordinate, the faster the smaller, of unit RMS in all."""

    _FREQUENCIES_HZ = np.array([0.09, 0.23, 0.55, 1.2])[:, None]

    def __init__(self, coordinates: int, random: np.random.Generator) -> None:
        shape = (len(self._FREQUENCIES_HZ), coordinates)
        self._speeds = 2 * np.pi * self._FREQUENCIES_HZ * random.uniform(0.8, 1.25, shape)
        self._phases = random.uniform(0, 2 * np.pi, shape)
        weights = self._speeds**-1.5
        self._amplitudes = weights / np.sqrt((weights**2).sum(axis=0) / 2)

    def sample(self, time_s: Floats) -> Floats:
        path = np.zeros((3, len(time_s), self._speeds.shape[1]))
        for speed, phase, amplitude in zip(self._speeds, self._phases, self._amplitudes, strict=True):
            angle = time_s[:, None] * speed + phase
            wave = amplitude * np.sin(angle)
            path[0] += wave
            path[1] += amplitude * speed * np.cos(angle)
            path[2] -= speed * speed * wave
        return path
