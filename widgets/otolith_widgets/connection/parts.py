"""Small pieces that the connection and sensor calibration dialogs share."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QWidget

from otolith.devices.text_columns import UNITS
from otolith.signals.units import unit_title
from otolith_widgets.controls import button, choice, choose, described
from otolith_widgets.theme import themes

_UNIT_LABELS = {
    "acc_unit": ("Acceleration", "The unit of columns such as ax. Plain CSV names such as head_acc_x mean m/s²"),
    "gyr_unit": ("Angular rate", "The unit of columns such as gx. Plain CSV names such as head_gyr_x mean rad/s"),
    "mag_unit": ("Field", "The unit of columns such as mx. Plain CSV names such as head_mag_x mean µT"),
    "time_unit": ("Time", "The unit of a column named t, time or timestamp. time_s, millis and micros need none"),
}


class Note(QLabel):
    """Plain text in one of the theme's colours."""

    def __init__(self, name: str, text: str = "", tone: str = "muted") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        themes.changed.connect(self._recolour)
        self.say(text, tone)

    def say(self, text: str, tone: str = "muted") -> None:
        self._tone = tone
        self.setText(text)
        self._recolour()

    def _recolour(self) -> None:
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.WindowText, QColor(getattr(themes.current, self._tone)))
        self.setPalette(palette)


class UnitChoices(QWidget):
    changed = Signal()

    def __init__(self, unstated: str) -> None:
        super().__init__()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        self.boxes: dict[str, QComboBox] = {}
        for column, (option, (label, tip)) in enumerate(_UNIT_LABELS.items()):
            titles = {"": unstated} | {unit: unit_title(unit) for unit in UNITS[option]}
            box = self.boxes[option] = described(choice(titles), f"{label} unit", tip)
            box.currentIndexChanged.connect(self.changed)
            grid.addWidget(box, 0, column)
            grid.addWidget(Note(label, label), 1, column)
        self.setFocusProxy(self.boxes["acc_unit"])

    def options(self) -> dict[str, str]:
        return {option: box.currentData() for option, box in self.boxes.items()}

    def set_options(self, options: Mapping[str, str]) -> None:
        for option, box in self.boxes.items():
            choose(box, options.get(option, ""))


def side_button(text: str, tip: str, slot: Callable[[], object]) -> QPushButton:
    """One that does not take over the dialog's Enter key."""
    made = button(text, tip, slot)
    made.setAutoDefault(False)
    return made


def side_by_side(wide: QWidget, *others: QWidget) -> QWidget:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(wide, 1)
    for other in others:
        layout.addWidget(other)
    row.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    row.setFocusProxy(wide)
    return row
