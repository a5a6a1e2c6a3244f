"""Shows a finished sweep: the summary, the figures and the tables."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QPlainTextEdit,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from otolith.evaluation.sweep_result import SweepResult
from otolith_widgets.controls import button, described, plain_label
from otolith_widgets.sweep.pictures import Pictures, PictureView

_FIGURES = {
    "box-plots": ("&Box plots", "The spread over all settings, for each recording"),
    "effects": ("&Effects", "Half the change from each parameter's lowest value to its highest"),
}


class SweepResults(QDialog):
    apply_asked = Signal()
    save_asked = Signal(Path)

    def __init__(self, result: SweepResult, pictures: Pictures, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Sweep of {result.design.method}")
        self.resize(980, 680)
        problems = [*result.failures, *result.notes]
        counts = f"Files left out: {len(result.failures)}. Warnings: {len(result.notes)}. See Notes."
        self.summary = plain_label("\n".join([*result.summary(), *([counts] if problems else [])]))
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.tabs = described(QTabWidget(), "Results", "The figures and tables of the sweep")
        for name, (title, tip) in _FIGURES.items():
            area = described(QScrollArea(), title, tip)
            area.setWidgetResizable(True)
            area.setWidget(PictureView(pictures[name]))
            self.tabs.addTab(area, title)
        self.recordings = _recordings_table(result)
        self.tabs.addTab(self.recordings, "&Recordings")
        self.tabs.addTab(_effects_table(result), "Coe&fficients")
        if problems:
            notes = described(QPlainTextEdit(), "Notes", "Files that were left out, and warnings")
            notes.setPlainText("\n\n".join(problems))
            notes.setReadOnly(True)
            self.tabs.addTab(notes, f"&Notes ({len(problems)})")
        self._status = plain_label()
        self.apply_button = button(
            "&Apply the best setting", "Lead the open session with the best setting overall", self.apply_asked.emit
        )
        row = QHBoxLayout()
        row.addWidget(self._status, 1)
        row.addWidget(self.apply_button)
        row.addWidget(button("&Save…", "Save the tables and figures in a folder", self._choose_folder))
        row.addWidget(button("&Close", "Close these results", self.close))
        layout = QVBoxLayout(self)
        layout.addWidget(self.summary)
        layout.addWidget(self.tabs, 1)
        layout.addLayout(row)

    def say(self, text: str) -> None:
        self._status.setText(text)

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Save the sweep in a folder"):
            self.save_asked.emit(Path(name))


def _recordings_table(result: SweepResult) -> QTableWidget:
    rows = [
        (each.name, *map(result.amount, (own.figure, other.figure)), result.text_of(own), result.text_of(other))
        for each, own, other in zip(result.recordings, result.own_best, result.held_out, strict=True)
    ]
    header = ("Recording", "Own best", "Chosen on the others", "Own best setting", "Setting chosen on the others")
    return figure_table(header, rows, "Recordings", f"{result.measure_title} for each recording")


def _effects_table(result: SweepResult) -> QTableWidget:
    shown = [effect for effect in result.effects if len(effect.factors) <= 2]
    shown.sort(key=lambda effect: (len(effect.factors), -effect.size))
    rows = [(effect.title, result.amount(effect.mean), result.amount(effect.spread)) for effect in shown]
    tip = "Main effects and pairs, across recordings. The saved table has every interaction"
    return figure_table(("Term", "Mean coefficient", "Standard deviation"), rows, "Coefficients", tip)


def figure_table(header: Sequence[str], rows: Sequence[Sequence[str]], name: str, tip: str) -> QTableWidget:
    """The second and third columns hold numbers."""
    table = described(QTableWidget(len(rows), len(header)), name, tip)
    table.setHorizontalHeaderLabels(header)
    table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    table.verticalHeader().hide()
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
    table.setTabKeyNavigation(False)
    for row, cells in enumerate(rows):
        for column, text in enumerate(cells):
            item = QTableWidgetItem(text)
            if column in (1, 2):
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            table.setItem(row, column, item)
    table.resizeColumnsToContents()
    return table
