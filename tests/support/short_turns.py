"""People who turn short of their targets, as the five of Chisaki et al. (2013) did.

The paper prints no means or spreads, but they follow from its thresholds (Table I) and from the shares of each target's
turns that fell beyond them (Table II).
"""

from statistics import NormalDist

import numpy as np

from otolith.signals.arrays import Floats

# For each side (left is positive): the three thresholds, outwards, in degrees; the share of the inner target's turns
# that went past each; and the share of the outer target's that fell short of it.
_TABLES = {
    1: ((21.4, 40.8, 59.7), (0.060, 0.017, 0.060), (0.020, 0.023, 0.073)),
    -1: ((21.0, 39.2, 57.6), (0.040, 0.023, 0.053), (0.030, 0.037, 0.073)),
}


def reach_by_target() -> dict[float, NormalDist]:
    """The yaw reached for each of the paper's eight targets, in degrees.

    40° and 60° have a threshold on both sides, which fixes mean and spread. 20° and 80° have only one, so they take
    their neighbour's spread.
    """
    reach = {}
    for side, (borders, past, short) in _TABLES.items():
        below, above = ([-NormalDist().inv_cdf(share) for share in shares] for shares in (past, short))
        at_40, at_60 = ((borders[i + 1] - borders[i]) / (above[i] + below[i + 1]) for i in (0, 1))
        for target, mean, spread in (
            (20.0, borders[0] - below[0] * at_40, at_40),
            (40.0, borders[0] + above[0] * at_40, at_40),
            (60.0, borders[1] + above[1] * at_60, at_60),
            (80.0, borders[2] + above[2] * at_60, at_60),
        ):
            reach[side * target] = NormalDist(side * mean, spread)
    return dict(sorted(reach.items()))


def short_turns(repeats: int, seed: int, *, ahead: bool = False) -> tuple[Floats, Floats]:
    """Each trial's target and reached yaw. `ahead` adds a target at 0°, as widely missed as those beside it."""
    reach, random = reach_by_target(), np.random.default_rng(seed)
    if ahead:
        reach[0.0] = NormalDist(0.0, (reach[20.0].stdev + reach[-20.0].stdev) / 2)
    targets = random.permutation(np.repeat(list(reach), repeats))
    return targets, random.normal([reach[each].mean for each in targets], [reach[each].stdev for each in targets])
