"""A notice for each kind of alert that the methods raise, with a button for its fix."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from otolith.engine.alerts import Raised, by_kind
from otolith.methods.base import Value
from otolith.methods.catalogue import method_named
from otolith_widgets.sessions.live_session import LiveSession
from otolith_widgets.sessions.replay_session import ReplaySession

if TYPE_CHECKING:
    from otolith_widgets.shell.main_window import MainWindow

_Offers = dict[str, Callable[[], object]]


class AlertNotices:
    """For one session. A live notice stays until it is dismissed or its method starts afresh."""

    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._told: dict[str, tuple[str, list[str]]] = {}

    def show_live(self, session: LiveSession) -> None:
        calibration = self._window.calibration
        mending: _Offers = {"Calibrate again": calibration.start}
        # The wizard is about to start the methods afresh. If it is cancelled, the notices come back.
        raised = () if calibration.under_way else session.timeline.alerts.current.values()
        self._show([(each, each.words(), self._fix(each, mending)) for each in raised])

    def show_replay(self, session: ReplaySession) -> None:
        # The participant has gone: only poses that were recorded can give another calibration.
        mending: _Offers = {}
        if session.computed.has_unused_poses:
            mending["Calibrate from the poses"] = partial(session.use_calibration, "auto")
        seek = self._window.workspace.transport.seek
        self._show(
            [
                (first, words, {"Go there": partial(seek, first.row), **self._fix(first, mending)})
                for first, words in by_kind(session.timeline.alerts.raised)
            ]
        )

    def _show(self, alerts: list[tuple[Raised, str, _Offers]]) -> None:
        notices, earlier, self._told = self._window.notices, self._told, {}
        for raised, words, offers in alerts:
            topic = _topic(raised)
            self._told[topic] = words, list(offers)
            if earlier.pop(topic, None) != self._told[topic]:
                notices.tell(topic, words, "warning", offers)
        for topic in earlier:
            notices.tell(topic, "")

    def _fix(self, raised: Raised, calibrating: _Offers) -> _Offers:
        fix = raised.alert.fix
        if isinstance(fix, str):
            return calibrating if fix else {}
        return {_setting_text(raised.method, fix): partial(self._set, raised, fix)}

    def _set(self, raised: Raised, values: Mapping[str, Value]) -> None:
        if session := self._window.session:
            session.set_parameters([raised.method], values)
            if session.live:
                self._window.notices.tell(_topic(raised), "")


def _topic(raised: Raised) -> str:
    return f"alert {raised.key}"


def _setting_text(method: str, values: Mapping[str, Value]) -> str:
    known = {parameter.name: parameter for parameter in method_named(method).parameters}
    parts = []
    for name, value in values.items():
        shown = ("off", "on")[value] if isinstance(value, bool) else f"{known[name].shown(value)} {known[name].unit}"
        parts.append(f"“{known[name].title}” to {shown.strip() or 'none'}")
    return f"Set {' and '.join(parts)}"
