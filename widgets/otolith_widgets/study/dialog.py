"""Asks which recordings, methods and grouping a study has."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from otolith.methods.catalogue import METHOD_NAMES
from otolith_widgets.controls import add_row, button, choice, described, dialog_buttons, plain_label

if TYPE_CHECKING:
    from otolith.evaluation.study import Plan

_METHODS_ACROSS = 3
_GROUPINGS = {"": "Nothing", "marker": "Marker", "label": "Label", "field": "Field: clean or distorted"}
_CALIBRATIONS = {"stored": "Each recording's own", "auto": "From the two poses at the start", "none": "None"}


class StudyDialog(QDialog):
    def __init__(self, parent: QWidget, folder: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Evaluate a study")
        self.setMinimumWidth(560)
        self.folder = described(QLineEdit(str(folder)), "Folder", "Recordings with a reference; subfolders count too")
        label, row, form = QLabel("&Folder"), QHBoxLayout(), QFormLayout(self)
        label.setBuddy(self.folder)
        row.addWidget(self.folder)
        row.addWidget(button("&Browse…", "Choose the folder", self._browse))
        form.addRow(label, row)
        self.methods = {
            name: described(QCheckBox(name), name, f"Run {name} with its default parameters") for name in METHOD_NAMES
        }
        grid = QGridLayout()
        for index, box in enumerate(self.methods.values()):
            grid.addWidget(box, *divmod(index, _METHODS_ACROSS))
        form.addRow("Methods", grid)
        form.addRow("", plain_label("With none ticked: each method that all the recordings can feed."))
        self.grouping = add_row(form, "&Group by", choice(_GROUPINGS), "Also give figures for parts of the recordings")
        self.calibration = add_row(form, "&Calibration", choice(_CALIBRATIONS), "How the sensors' axes are found")
        self.lag, self.mounting = QCheckBox("Take out its &lag"), QCheckBox("Take out its mounting &offset")
        form.addRow("Reference", described(self.lag, self.lag.text(), "Estimate the reference's delay, and remove it"))
        form.addRow("", described(self.mounting, self.mounting.text(), "Estimate how the reference sits on the head"))
        self.problem = plain_label()
        form.addRow(self.problem)
        ending = dialog_buttons(QDialogButtonBox.StandardButton.Cancel)
        self.start_button = button("&Evaluate", "Run the methods on every recording, in the background", self._start)
        ending.addButton(self.start_button, QDialogButtonBox.ButtonRole.AcceptRole)
        ending.rejected.connect(self.reject)
        form.addRow(ending)
        self.start_button.setDefault(True)

    @property
    def path(self) -> Path:
        return Path(self.folder.text().strip())

    @property
    def plan(self) -> "Plan":
        from otolith.evaluation.study import Plan

        return Plan(
            tuple(name for name, box in self.methods.items() if box.isChecked()),
            calibration=self.calibration.currentData(),
            grouping=self.grouping.currentData() or None,
            remove_lag=self.lag.isChecked(),
            remove_mounting=self.mounting.isChecked(),
        )

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Folder of recordings", self.folder.text()):
            self.folder.setText(name)

    def _start(self) -> None:
        found = bool(self.folder.text().strip()) and self.path.is_dir()
        self.problem.setText("" if found else "There is no such folder; choose one that holds recordings.")
        if found:
            self.accept()
