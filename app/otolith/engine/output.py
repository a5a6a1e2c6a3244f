"""What the pipeline gives for a block."""

from dataclasses import dataclass, field

from otolith.methods.base import MethodOutput
from otolith.signals.arrays import Floats
from otolith.signals.block import Block
from otolith.signals.faults import Flags


@dataclass(frozen=True)
class Output:
    first_row: int
    samples: Block
    """As they came in."""
    clock_s: Floats
    flags: dict[str, Flags]
    estimates: dict[str, MethodOutput]
    """By method, the leading one first; empty where no method can run."""
    started: tuple[str, ...]
    """The methods that started afresh on the first row."""
    reference: Floats | None
    """The reference, turned to share the leading method's heading at each start and re-centring."""
    asides: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """The diagnostics of the companions: methods that run for those alone."""
