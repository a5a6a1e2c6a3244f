"""Small helpers that make controls with a name and a tooltip."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QFormLayout, QLabel, QPushButton, QToolButton, QWidget

W = TypeVar("W", bound=QWidget)


def described(widget: W, label: str, tip: str) -> W:
    widget.setAccessibleName(label.replace("&", ""))
    widget.setToolTip(tip)
    return widget


def button(text: str, tip: str, slot: Callable[[], object]) -> QPushButton:
    made = described(QPushButton(text), text, tip)
    made.clicked.connect(lambda: slot())
    return made


def dialog_buttons(standard: QDialogButtonBox.StandardButton) -> QDialogButtonBox:
    """Without Qt's stock icons, which no other button has."""
    box = QDialogButtonBox(standard)
    for each in box.buttons():
        each.setIcon(QIcon())
        each.setToolTip("Close this window (Esc)")
    return box


def tool_button(text: str, tip: str) -> QToolButton:
    made = described(QToolButton(), text, tip)
    made.setText(text)
    return made


def add_row(form: QFormLayout, label: str, widget: W, tip: str) -> W:
    form.addRow(label, described(widget, label, tip))
    return widget


def choice(titles: Mapping[str, str]) -> QComboBox:
    """Each item's data is its key."""
    box = QComboBox()
    for value, title in titles.items():
        box.addItem(title, value)
    return box


def choose(box: QComboBox, value: str) -> None:
    """A value that is not on offer is added, so that it is not replaced in silence."""
    if box.findData(value) < 0:
        box.addItem(value, value)
    box.setCurrentIndex(box.findData(value))


def heading(text: str) -> QLabel:
    label = QLabel(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    label.setContentsMargins(0, 10, 0, 2)
    return label


def plain_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label
