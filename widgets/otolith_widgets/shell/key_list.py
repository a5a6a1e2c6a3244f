"""Every key that the menus have, in one list."""

from collections.abc import Iterator

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QMenuBar, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from otolith_widgets.controls import described, dialog_buttons


class KeyList(QDialog):
    def __init__(self, bar: QMenuBar) -> None:
        super().__init__(bar.window())
        self.setWindowTitle("Keys")
        self.tree = described(QTreeWidget(), "Keys", "Each command that has a key, by menu")
        self.tree.setHeaderLabels(["Command", "Key"])
        self.tree.setAlternatingRowColors(True)
        for heading in bar.actions():
            group = QTreeWidgetItem(self.tree, [heading.iconText()])
            font = group.font(0)
            font.setBold(True)
            group.setFont(0, font)
            for action in _with_keys(heading):
                key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
                QTreeWidgetItem(group, [action.iconText(), key]).setToolTip(0, action.toolTip())
        self.tree.expandAll()
        self.tree.resizeColumnToContents(0)
        buttons = dialog_buttons(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.tree)
        layout.addWidget(buttons)
        self.resize(460, 600)


def _with_keys(action: QAction) -> Iterator[QAction]:
    if isinstance(menu := action.menu(), QMenu):
        for each in menu.actions():
            yield from _with_keys(each)
    elif not action.shortcut().isEmpty():
        yield action
