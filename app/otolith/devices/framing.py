"""Cuts a stream of bytes into frames at an end byte, in bounded memory."""


class Framer:
    def __init__(self, end: bytes, longest: int) -> None:
        self._end, self._longest = end, longest
        self._partial = b""
        self._skipping = False

    def feed(self, data: bytes) -> list[bytes | None]:
        """The frames that `data` completes, without their end. None stands, once, for a frame that grew too long."""
        *whole, self._partial = (self._partial + data).split(self._end)
        if self._skipping and whole:
            self._skipping, whole = False, whole[1:]
        frames = [frame if len(frame) <= self._longest else None for frame in whole]
        if not self._skipping and len(self._partial) > self._longest:
            self._skipping = True
            frames.append(None)
        if self._skipping:
            self._partial = b""
        return frames

    def discard(self) -> bool:
        """Forget the unfinished frame, and say whether there was one."""
        unfinished = bool(self._partial)
        self._partial, self._skipping = b"", False
        return unfinished
