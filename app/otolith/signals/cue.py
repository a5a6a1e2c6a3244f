"""What a participant is asked to do."""

import math
from dataclasses import dataclass
from typing import Literal

_SWING_AXES = {"shake": 0, "nod": 1, "tilt": 2}
_SWING_PERIOD_S = 2.0


@dataclass(frozen=True)
class Cue:
    """Shown to a person as a moving head, and obeyed by the simulated participant.

    `hold`: go to these angles and keep still. `shake`: turn to and fro between plus and minus `yaw_rad`. `nod` and
    `tilt` do the same with `pitch_rad` and `roll_rad`.
    """

    motion: Literal["hold", "shake", "nod", "tilt"] = "hold"
    yaw_rad: float = 0.0
    pitch_rad: float = 0.0
    roll_rad: float = 0.0
    place_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Where to hold the head: forward, left and up from the seat."""
    activity: str = ""
    """What the whole body does, in place of a pose."""

    @property
    def swing_axis(self) -> int | None:
        """Which of yaw, pitch and roll goes to and fro."""
        return _SWING_AXES.get(self.motion)

    def example(self, elapsed_s: float) -> list[float]:
        """Yaw, pitch and roll of a head that acts this out."""
        angles = [self.yaw_rad, self.pitch_rad, self.roll_rad]
        if self.swing_axis is not None:
            angles[self.swing_axis] *= math.sin(2 * math.pi * elapsed_s / _SWING_PERIOD_S)
        return angles
