"""What a participant is asked to do."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Cue:
    """Shown to a person as a moving head, and obeyed by the simulated participant.

    `hold`: go to these angles and keep still. `shake`: turn to and fro between plus and minus `yaw_rad`.
    """

    motion: Literal["hold", "shake"] = "hold"
    yaw_rad: float = 0.0
    pitch_rad: float = 0.0
    roll_rad: float = 0.0
