"""Save the map of a room's magnetic field, and load it for the next participant."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from otolith.methods.base import Parameter, Value
from otolith.methods.catalogue import method_named
from otolith.methods.map_log import VoxelMap
from otolith.signals.errors import Progress
from otolith_widgets.shell.actions import Action

if TYPE_CHECKING:
    from otolith_widgets.shell.main_window import MainWindow

_PARAMETER = _TOPIC = "room_map"
_SUFFIX = ".json"
_FILE_KINDS = f"Room maps (*{_SUFFIX});;All files (*)"


class RoomMapControls(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.save_action = Action(
            self,
            "&Save the room's map…",
            "Save the field that field-map has mapped, up to the last row",
            self._ask_to_save,
        )
        self.load_action = Action(
            self, "&Load a room's map…", "Start field-map afresh from a saved map of this room", self._ask_to_load
        )
        menu = window.menus.method
        menu.addSeparator()
        menu.addActions([self.save_action, self.load_action])
        menu.aboutToShow.connect(self.refresh)

    def refresh(self) -> None:
        self.save_action.setEnabled(self._map() is not None)
        self.load_action.setEnabled(bool(self._takers()))

    def save(self, path: Path) -> None:
        if (voxels := self._map()) is None:
            self._window.notices.tell(
                _TOPIC, "No field has been mapped; run field-map on a sensor with a magnetometer."
            )
            return

        def work(progress: Progress) -> None:
            from otolith.methods.room_map import save_room_map

            save_room_map(voxels, path)

        text = f"Saved the room's map to {path}."
        self._window.tasks.start(
            _TOPIC, f"Saving {path.name}", work, lambda _: self._window.notices.tell(_TOPIC, text, "info")
        )

    def load(self, path: Path) -> None:
        session, takers = self._window.session, self._takers()
        if session is None or not takers:
            self._window.notices.tell(_TOPIC, "No running method takes a room's map; choose field-map first.")
            return

        def done(value: Value) -> None:
            if session is self._window.session:
                session.set_parameters(takers, {_PARAMETER: value})
                self._window.notices.tell(_TOPIC, f"Loaded {path.name} into {' and '.join(takers)}.", "info")

        parameter = next(iter(takers.values()))
        self._window.tasks.start(_TOPIC, f"Opening {path.name}", lambda _: parameter.checked(str(path)), done)

    def _takers(self) -> dict[str, Parameter]:
        """The running methods that take a map."""
        choices = self._window.session.choices if self._window.session else ()
        return {c.name: p for c in choices for p in method_named(c.name).parameters if p.name == _PARAMETER}

    def _map(self) -> VoxelMap | None:
        if self._window.session is None:
            return None
        timeline = self._window.session.timeline
        maps = (timeline.map_at(method, len(timeline) - 1) for method in timeline.methods)
        return next((each for each in maps if each and "field" in each.values and len(each.voxel)), None)

    def _ask_to_save(self) -> None:
        dialog = QFileDialog(
            self._window, "Save the room's map", str(self._window.settings.recordings_folder), _FILE_KINDS
        )
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(_SUFFIX)
        dialog.selectFile(f"room{_SUFFIX}")
        if dialog.exec():
            self.save(Path(dialog.selectedFiles()[0]))
        dialog.deleteLater()

    def _ask_to_load(self) -> None:
        folder = str(self._window.settings.recordings_folder)
        if name := QFileDialog.getOpenFileName(self._window, "Load a room's map", folder, _FILE_KINDS)[0]:
            self.load(Path(name))
