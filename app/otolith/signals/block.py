"""The block of samples that every stage passes on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from otolith.signals.arrays import TEXT, Array, Floats, blank_like, is_text
from otolith.signals.channels import GROUPS, PLACES, TIME


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of samples in SI units. NaN, or empty text, is a missing value.

    A numeric signal is a contiguous float64 array of shape (n,), (n, 3) or (n, 4), so kernels compile once.
    """

    time_s: Floats = field(default_factory=lambda: np.empty(0))
    signals: dict[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "time_s", _normalised(self.time_s))
        object.__setattr__(self, "signals", {name: _normalised(values) for name, values in self.signals.items()})
        for name, values in self.signals.items():
            if len(values) != len(self.time_s):
                raise ValueError(f"{name} has {len(values)} rows, but time has {len(self.time_s)}")

    @classmethod
    def from_channels(cls, time_s: ArrayLike, channels: Mapping[str, ArrayLike]) -> "Block":
        """Group plain CSV channels into signals. The channels of an incomplete group stay apart."""
        signals: dict[str, Array] = {}
        for name, values in channels.items():
            signal = PLACES[name][0] if name in PLACES else None
            if signal is None or any(sibling not in channels for sibling in GROUPS[signal]):
                # A lone column called "pos" must not pass for the three of the position.
                signals[f"{name}_extra" if name in GROUPS else name] = np.asarray(values)
            elif signal not in signals:
                signals[signal] = np.column_stack([np.asarray(channels[sibling]) for sibling in GROUPS[signal]])
        return cls(np.asarray(time_s), signals)

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> "Block":
        """The blocks end to end. A signal is missing in the rows of the blocks that lack it."""
        if len(blocks) <= 1:
            return blocks[0] if blocks else cls()
        examples = {name: values for block in blocks for name, values in block.signals.items()}
        signals = {
            name: np.concatenate([b.signals[name] if name in b.signals else blank_like(like, len(b)) for b in blocks])
            for name, like in examples.items()
        }
        return cls(np.concatenate([block.time_s for block in blocks]), signals)

    def __len__(self) -> int:
        return len(self.time_s)

    def __contains__(self, name: str) -> bool:
        return name == TIME or name in self.signals or (name in PLACES and PLACES[name][0] in self.signals)

    def __getitem__(self, name: str) -> Array:
        """A signal (`left_acc`) or one channel (`left_acc_x`)."""
        if name == TIME:
            return self.time_s
        if name in self.signals or name not in self:
            return self.signals[name]
        signal, column = PLACES[name]
        return self.signals[signal][:, column]

    @property
    def channels(self) -> list[str]:
        """The plain CSV names, without time."""
        return [channel for signal in self.signals for channel in GROUPS.get(signal, (signal,))]

    def rows(self, start: int, stop: int | None = None) -> "Block":
        """A view of some rows."""
        return Block(self.time_s[start:stop], {name: values[start:stop] for name, values in self.signals.items()})

    def with_signals(self, signals: Mapping[str, Array]) -> "Block":
        return Block(self.time_s, {**self.signals, **signals})


def _normalised(values: Array) -> Array:
    if is_text(values):
        return values if values.dtype.kind == "T" else values.astype(TEXT)
    if values.dtype == np.float64 and values.flags.carray:
        return values
    return np.array(values, np.float64, order="C")
