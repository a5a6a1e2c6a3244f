"""Tables that are read and not edited."""

from collections.abc import Container, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from otolith_widgets.controls import described

_COLUMN_GAP = 12


class ReadOnlyTable(QTableWidget):
    """The arrow keys move within it, and Tab moves on."""

    def __init__(self, name: str, tip: str, header: Sequence[str] = (), rows: int = 0) -> None:
        super().__init__(rows, len(header))
        described(self, name, tip)
        self.setHorizontalHeaderLabels(header)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)

    def put(self, row: int, column: int, text: str, *, number: bool = False) -> QTableWidgetItem:
        item = QTableWidgetItem(text)
        item.setTextAlignment(_alignment(number))
        self.setItem(row, column, item)
        return item

    def pack_rows(self) -> None:
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)


def figure_table(
    name: str, tip: str, header: Sequence[str], rows: Sequence[Sequence[str]], words: Container[int] = (0,)
) -> ReadOnlyTable:
    """Every column but those in `words` holds numbers."""
    table = ReadOnlyTable(name, tip, header, len(rows))
    table.verticalHeader().hide()
    table.pack_rows()
    for row, cells in enumerate(rows):
        for column, text in enumerate(cells):
            table.put(row, column, text, number=column not in words)
    table.resizeColumnsToContents()
    for column in range(len(header)):
        table.setColumnWidth(column, table.columnWidth(column) + _COLUMN_GAP)
        if title := table.horizontalHeaderItem(column):
            title.setTextAlignment(_alignment(column not in words))
    return table


def _alignment(number: bool) -> Qt.AlignmentFlag:
    return (Qt.AlignmentFlag.AlignRight if number else Qt.AlignmentFlag.AlignLeft) | Qt.AlignmentFlag.AlignVCenter
