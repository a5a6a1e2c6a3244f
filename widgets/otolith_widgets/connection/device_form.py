"""The settings of one real device."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIntValidator, QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from otolith.devices.catalogue import DEVICES, device_named
from otolith.devices.ports import Port
from otolith.devices.spec import SourceSpec
from otolith.devices.text_columns import UNITS
from otolith.signals.channels import SENSOR_TITLES
from otolith_widgets.connection.port_list import PortList
from otolith_widgets.controls import add_row, choice, choose, heading

_BAUD_RATES = (9600, 19200, 38400, 57600, 115200, 230400, 250000, 460800, 500000, 921600, 1000000, 2000000)
_ROLES = {"": "Head, or as the columns say"} | {role: title.capitalize() for role, title in SENSOR_TITLES.items()}
_UNIT_TITLES = {"m/s2": "m/s²", "deg/s": "°/s", "uT": "µT", "us": "µs"}
_UNIT_ROWS = {
    "acc_unit": ("Acc&eleration", "The unit of columns such as ax. Plain CSV names such as head_acc_x mean m/s²"),
    "gyr_unit": ("An&gular rate", "The unit of columns such as gx. Plain CSV names such as head_gyr_x mean rad/s"),
    "mag_unit": ("&Magnetic field", "The unit of columns such as mx. Plain CSV names such as head_mag_x mean µT"),
    "time_unit": ("&Time", "The unit of a column named t, time or timestamp. time_s, millis and micros need none"),
}


class DeviceForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        form = self._form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 8)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(heading("Link"))
        self.ports = add_row(form, "&Ports", PortList(), "Choose the port that the device is plugged into")
        tip = "A port such as /dev/ttyUSB0 or COM5, or socket://HOST:PORT for a serial port offered over TCP"
        self.address = add_row(form, "&Address", QLineEdit(placeholderText="Choose a port, or type its name"), tip)
        titles = {name: device.title for name, device in DEVICES.items()}
        self.device = add_row(form, "&Kind", choice(titles), "What the device sends")
        self.baud = add_row(form, "&Baud rate", QComboBox(editable=True), "The device's serial speed, in bit/s")
        self.baud.addItems([str(rate) for rate in _BAUD_RATES])
        self.baud.setValidator(QIntValidator(1, 20_000_000, self))
        form.addRow(heading("What the values mean"))
        self.role = add_row(form, "&Worn on", choice(_ROLES), "Where the sensor is, if its columns do not say")
        self.columns = add_row(
            form,
            "C&olumns",
            QLineEdit(placeholderText="As the device names them, or such as millis, ax, ay, az"),
            "Names for a line's values, in order; _ skips one. For two ears: lax, lay, laz, rax, ray, raz",
        )
        self.units: dict[str, QComboBox] = {}
        for option, (label, tip) in _UNIT_ROWS.items():
            units = {"": "Unit from the column's name"} | {unit: _UNIT_TITLES.get(unit, unit) for unit in UNITS[option]}
            self.units[option] = add_row(form, label, choice(units), tip)
        tip = "Samples per second, in Hz. Used only if the device sends no time"
        self.rate = add_row(form, "Sample &rate (Hz)", QLineEdit(placeholderText="Measured"), tip)
        self._other_options: dict[str, str] = {}
        self._show_device()

        QShortcut(QKeySequence(Qt.Key.Key_F5), self).activated.connect(self.ports.refresh)
        self.ports.chosen.connect(self.address.setText)
        self.ports.listed.connect(self._suggest)
        self.address.textChanged.connect(self.ports.highlight)
        self.device.currentIndexChanged.connect(self._show_device)
        for box in (self.device, self.baud, self.role, *self.units.values()):
            box.currentTextChanged.connect(self.changed)
        for edit in (self.address, self.columns, self.rate):
            edit.textChanged.connect(self.changed)

    def spec(self) -> SourceSpec:
        """Holds only what differs from the defaults."""
        device = DEVICES[self.device.currentData()]
        own = {"columns": ",".join(self.columns.text().replace(",", " ").split())}
        own |= {option: box.currentData() for option, box in self.units.items()}
        options = {"baud": "" if self.baud.currentText() == str(device.baud) else self.baud.currentText()}
        options |= {option: value for option, value in own.items() if option in device.options}
        options |= {"rate": self.rate.text().strip().replace(",", "."), **self._other_options}
        return SourceSpec(
            role=self.role.currentData() or None,
            device=device.name,
            address=self.address.text().strip(),
            options={option: value for option, value in options.items() if value},
        )

    def set_spec(self, spec: SourceSpec) -> None:
        device, options = device_named(spec.device), dict(spec.options)
        choose(self.device, device.name)
        choose(self.role, spec.role or "")
        self.address.setText(spec.address)
        self.baud.setCurrentText(options.pop("baud", str(device.baud)))
        self.columns.setText(options.pop("columns", ""))
        self.rate.setText(options.pop("rate", ""))
        for option, box in self.units.items():
            choose(box, options.pop(option, ""))
        self._other_options = {option: value for option, value in options.items() if option in device.options}
        self.changed.emit()

    def _show_device(self) -> None:
        device, self._other_options = DEVICES[self.device.currentData()], {}
        self.baud.setCurrentText(str(device.baud))
        for option, widget in {"columns": self.columns, **self.units}.items():
            self._form.setRowVisible(widget, option in device.options)

    def _suggest(self, found: list[Port]) -> None:
        usb = [port for port in found if port.usb_identity is not None]
        if len(usb) == 1 and not self.address.text():
            self.address.setText(usb[0].address)
        self.ports.highlight(self.address.text())
