"""Reads signals at times other than their own."""

from collections.abc import Sequence

import numpy as np

from otolith.signals.arrays import Array, Floats, Mask, blank_like, is_text
from otolith.signals.block import Block
from otolith.signals.channels import title_of
from otolith.signals.errors import OtolithError

_STEPS_BRIDGED = 4.5
_ALWAYS_BRIDGED_S = 0.1  # Stamps that were made on arrival come in bursts.
_SAME_TIME_S = 1e-9


def on_one_clock(blocks: Sequence[Block], time_s: Floats | None = None) -> Block:
    """All the blocks' signals at `time_s`, or else at the first block's times, where its own values stay as they are.

    Empty rows of a signal are skipped over. It is missing outside its span and across its gaps.
    """
    if not blocks:
        return Block() if time_s is None else Block(time_s)
    wanted_s = blocks[0].time_s if time_s is None else np.asarray(time_s, np.float64)
    signals: dict[str, Array] = {}
    for index, block in enumerate(blocks):
        for name, values in block.signals.items():
            if name in signals:
                raise OtolithError(f"The {title_of(name)} is given twice; give each sensor a role of its own.")
            if index or time_s is not None:
                signals[name] = _resampled(block.time_s, values, wanted_s)
                continue
            signals[name], empty = values, ~present(values)
            if empty.any():
                signals[name] = values.copy()
                signals[name][empty] = _resampled(block.time_s, values, wanted_s[empty])
    return Block(wanted_s, signals)


def present(values: Array) -> Mask:
    """The rows that hold a sample. Empty text is one: it ends a label."""
    if is_text(values):
        return np.ones(len(values), np.bool_)
    finite: Mask = np.isfinite(values)
    return finite if finite.ndim == 1 else np.asarray(finite.all(axis=1))


def longest_bridge_s(usual_step_s: float) -> float:
    """A longer step is a gap, in which nothing is made up."""
    return max(_ALWAYS_BRIDGED_S, _STEPS_BRIDGED * usual_step_s)


def interpolated(known_s: Floats, values: Array, time_s: Floats, longest_step_s: float) -> Array:
    """Linear for numbers, along the shorter arc for quaternions, nearest for text. `known_s` must rise."""
    if not len(known_s):
        return blank_like(values, len(time_s))
    after = np.minimum(known_s.searchsorted(time_s), len(known_s) - 1)
    before = np.maximum(after - 1, 0)
    since_s, until_s = time_s - known_s[before], known_s[after] - time_s
    step_s = known_s[after] - known_s[before]
    bridged = (since_s >= 0) & (until_s >= 0) & (step_s <= longest_step_s)
    unknown = ~(bridged | (np.minimum(np.abs(since_s), np.abs(until_s)) <= _SAME_TIME_S))
    share = np.where(unknown, 0.0, since_s / np.maximum(step_s, 1e-300 + np.abs(since_s)))
    if is_text(values):
        texts = values[np.where(share > 0.5, after, before)]
        texts[unknown] = ""
        return texts
    first, second = values[before], values[after]
    if values.ndim > 1:
        share = share[:, None]
    rotation = values.shape[1:] == (4,)
    if rotation:
        second = np.where((first * second).sum(axis=1, keepdims=True) < 0, -second, second)
    result: Floats = first * (1 - share) + second * share
    if rotation:
        size = np.sqrt((result * result).sum(axis=1, keepdims=True))
        result /= np.where(size > 0, size, np.nan)
    result[unknown] = np.nan
    return result


def _resampled(own_s: Floats, values: Array, time_s: Floats) -> Array:
    rows = np.flatnonzero(present(values) & np.isfinite(own_s))
    known_s, first = np.unique(own_s[rows], return_index=True)
    usual_s = float(np.median(np.diff(known_s))) if len(known_s) > 1 else 0.0
    return interpolated(known_s, values[rows[first]], time_s, longest_bridge_s(usual_s))
