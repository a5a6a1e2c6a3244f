"""The dialog that chooses a device or the simulator."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QRadioButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from otolith.devices.catalogue import make_source
from otolith.devices.spec import SourceSpec
from otolith.signals.errors import OtolithError
from otolith_widgets.connection.device_form import DeviceForm
from otolith_widgets.controls import add_row, described, plain_label
from otolith_widgets.theme import themes

_SIMULATORS = {
    "both": ("&Both ears and a head sensor", "Every method and view has data"),
    "ears": ("&Ears only", "An accelerometer at each ear"),
    "head": ("&Head sensor only", "Accelerometer, gyroscope and magnetometer, with the head's position"),
}


class ConnectionDialog(QDialog):
    """It checks the settings but opens no port: the engine does that."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Connect")
        self.setMinimumWidth(560)
        self.use_device = described(QRadioButton("A &device"), "A device", "Read real sensors through a serial port")
        self.use_simulator = described(QRadioButton("The &simulator"), "The simulator", "Try Otolith with no hardware")
        self.use_device.setChecked(True)
        self.form = DeviceForm()
        self.rigs = {rig: described(QRadioButton(label), label, tip) for rig, (label, tip) in _SIMULATORS.items()}
        self.rigs["both"].setChecked(True)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.form)
        self._pages.addWidget(self._simulator_page())
        self.message = plain_label()
        self.message.setAccessibleName("Problem")
        self.message.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)

        modes = QHBoxLayout()
        modes.setSpacing(24)
        modes.addWidget(self.use_device)
        modes.addWidget(self.use_simulator, 1)
        footer = QFormLayout()
        self.source_text = add_row(footer, "Command &line", QLineEdit(readOnly=True), "The SOURCE for otolith live")
        self.source_text.setAccessibleName("Source text")
        self.source_text.setFrame(False)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(18, 16, 18, 16)
        layout.addLayout(modes)
        layout.addWidget(self._pages, 1)
        layout.addLayout(footer)
        layout.addWidget(self.message)
        layout.addWidget(self._buttons())

        for button in (self.use_simulator, *self.rigs.values()):
            button.toggled.connect(self._update)
        self.form.changed.connect(self._update)
        themes.changed.connect(self._recolour)
        self._recolour()
        self._update()

    def sources(self) -> list[str]:
        if self.use_simulator.isChecked():
            return [f"sim:{rig}" for rig, button in self.rigs.items() if button.isChecked()]
        return [str(self.form.spec())]

    def set_sources(self, sources: list[str]) -> None:
        """Start from an earlier choice. Text that cannot be used is reported in the dialog."""
        if not sources:
            return
        try:
            spec = SourceSpec.parse(sources[0])
            if spec.device == "sim":
                self.rigs.get(spec.address, self.rigs["both"]).setChecked(True)
                self.use_simulator.setChecked(True)
            else:
                self.form.set_spec(spec)
                self.use_device.setChecked(True)
        except OtolithError as error:
            self.message.setText(str(error))

    def accept(self) -> None:
        if self.use_device.isChecked():
            if not self.form.spec().address:
                self.message.setText("Choose a port, or type its address.")
                self.form.address.setFocus()
                return
            try:
                make_source(SourceSpec.parse(self.sources()[0]))
            except OtolithError as error:
                self.message.setText(str(error))
                return
        super().accept()

    def _simulator_page(self) -> QWidget:
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 8, 0, 8)
        layout.addWidget(plain_label("A simulated participant follows the calibration, then looks around a room."))
        for rig, button in self.rigs.items():
            note = plain_label(_SIMULATORS[rig][1])
            note.setForegroundRole(QPalette.ColorRole.PlaceholderText)
            note.setIndent(22)
            layout.addSpacing(12)
            layout.addWidget(button)
            layout.addWidget(note)
        layout.addStretch()
        return page

    def _buttons(self) -> QDialogButtonBox:
        buttons, role = QDialogButtonBox(), QDialogButtonBox.ButtonRole
        self.connect_button = described(buttons.addButton("&Connect", role.AcceptRole), "Connect", "Start reading")
        self.connect_button.setDefault(True)
        described(buttons.addButton("Cancel", role.RejectRole), "Cancel", "Close without connecting (Esc)")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        return buttons

    def _update(self) -> None:
        simulated = self.use_simulator.isChecked()
        self._pages.setCurrentIndex(int(simulated))
        self.source_text.setText(" ".join(self.sources()) if simulated or self.form.spec().address else "")
        self.source_text.setCursorPosition(0)
        self.message.clear()

    def _recolour(self) -> None:
        problem, quiet = QPalette(), QPalette()
        problem.setColor(QPalette.ColorRole.WindowText, QColor(themes.current.bad))
        quiet.setColor(QPalette.ColorRole.Base, QColor(themes.current.window))
        quiet.setColor(QPalette.ColorRole.Text, QColor(themes.current.muted))
        self.message.setPalette(problem)
        self.source_text.setPalette(quiet)
