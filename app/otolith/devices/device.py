"""What a kind of device provides: a decoder, an encoder for its emulator, and its options."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from otolith.devices.spec import SourceSpec
from otolith.signals.block import Block


class Decoder(ABC):
    """Turns bytes into samples, with the same result however the bytes are cut. It knows no port and no clock."""

    lost = 0
    """Frames thrown away so far."""
    problem = ""
    """What the user must mend or confirm, and how."""
    time_wraps_s: tuple[float, ...] = ()
    """The spans after which the device's counter may start again."""
    start_command = b""
    """Sent to the device each time the link opens."""
    stop_command = b""

    @abstractmethod
    def feed(self, data: bytes) -> Block:
        """The samples that these bytes complete, in SI units, on device time (or NaN). Never raises."""

    @abstractmethod
    def interrupt(self) -> None:
        """The link closed: the next bytes do not continue the last, and may start in the middle of a frame."""


class Encoder(ABC):
    """Speaks as the device does."""

    @abstractmethod
    def encode(self, block: Block) -> bytes: ...

    def restart(self) -> None:  # noqa: B027
        """A new reader connected, who has heard nothing so far."""


@dataclass(frozen=True)
class Device:
    name: str
    """As written in a SOURCE."""
    title: str
    decoder: Callable[[SourceSpec], Decoder]
    """Raises `OtolithError` for an option's bad value."""
    encoder: Callable[[], Encoder]
    options: tuple[str, ...] = ()
    """Beyond those of every link."""
    baud: int = 115200
