"""Compiles methods on a thread of their own, so that live samples keep flowing meanwhile."""

import threading
import time
from contextlib import suppress

from otolith.engine.pipeline import Pipeline
from otolith.files.events import MethodChoice, MethodsChosen
from otolith.signals.block import Block


class WarmUp:
    def __init__(self) -> None:
        self._warm: set[str] = set()
        self._since: float | None = None

    @property
    def busy_s(self) -> float:
        since = self._since
        return 0.0 if since is None else time.monotonic() - since

    def ready(self, choices: tuple[MethodChoice, ...], sample: Block) -> bool:
        """Whether the methods would run at once. If not, they are tried on `sample`; ask again later."""
        cold = tuple(choice for choice in choices if choice.name not in self._warm)
        if cold and self._since is None:
            self._since = time.monotonic()
            threading.Thread(target=self._try, args=(cold, sample), name="warm-up", daemon=True).start()
        return not cold

    def _try(self, choices: tuple[MethodChoice, ...], sample: Block) -> None:
        with suppress(Exception):  # The live pipeline meets the same error, and reports it.
            pipeline = Pipeline(for_views=True)
            pipeline.apply(MethodsChosen(0, choices))
            pipeline.process(sample)
        self._warm |= {choice.name for choice in choices}
        self._since = None
