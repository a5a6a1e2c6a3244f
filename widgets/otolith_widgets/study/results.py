"""A study's summary, and the way to its report."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from otolith_widgets.controls import button, described, dialog_buttons, plain_label

if TYPE_CHECKING:
    from otolith.evaluation.study_tables import Table


class StudyResults(QDialog):
    def __init__(self, parent: QWidget, summary: "Table", notes: list[str], page: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Study")
        self.resize(840, 600)
        self.page = page
        self.table = described(
            QTableWidget(len(summary.rows), len(summary.columns)), summary.title, "Errors in degrees"
        )
        self.table.setHorizontalHeaderLabels(list(summary.columns.values()))
        self.table.verticalHeader().hide()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        for row, texts in enumerate(summary.shown_rows):
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                if not isinstance(summary.rows[row][column], str):
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(row, column, item)
        self.table.resizeColumnsToContents()
        self.notes = described(QPlainTextEdit(), "Notes", "What failed, and how the figures were made")
        self.notes.setPlainText("\n".join(notes))
        self.notes.setReadOnly(True)
        self.place = plain_label(f"The report and its tables are in {page.parent}")
        self.open_button = button("&Open the report", "Show the report in your browser", self._open)
        ending = dialog_buttons(QDialogButtonBox.StandardButton.Close)
        ending.addButton(self.open_button, QDialogButtonBox.ButtonRole.ActionRole)
        ending.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(summary.caption))
        layout.addWidget(self.table, 5)
        layout.addWidget(self.notes, 2)
        layout.addWidget(self.place)
        layout.addWidget(ending)
        self.open_button.setDefault(True)

    def _open(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self.page.absolute())):
            self.place.setText(f"No browser could be started; open {self.page} in one.")
