"""The errors that reach a user, and progress reports that can cancel long work."""

from collections.abc import Callable


class OtolithError(Exception):
    """A problem that the user can mend. The message names the cause and what to do."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that calls it."""


Progress = Callable[[float], None]
"""Takes the share done, 0 to 1. It may raise `Cancelled`."""


def ignore_progress(share: float) -> None:
    """The progress callback of a caller that shows none."""
