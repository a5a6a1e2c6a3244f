"""The table of devices, and the source that a SOURCE text names."""

from otolith.devices import text
from otolith.devices.device import Device
from otolith.devices.link import Link
from otolith.devices.serial_port import SerialTransport
from otolith.devices.source import Source
from otolith.devices.spec import SourceSpec
from otolith.devices.transport import Transport
from otolith.signals.errors import OtolithError

DEVICES = {
    device.name: device
    for device in [
        text.DEVICE,
    ]
}
_LINK_OPTIONS = ("baud", "rate")


def device_named(name: str) -> Device:
    if name not in DEVICES:
        raise OtolithError(f"There is no device {name!r}; choose from {', '.join(DEVICES)}, as in text:/dev/ttyUSB0.")
    return DEVICES[name]


def make_source(spec: SourceSpec) -> Source:
    """Checks every option, but opens nothing."""
    device = device_named(spec.device)
    allowed = (*_LINK_OPTIONS, *device.options)
    for option in spec.options:
        if option not in allowed:
            raise OtolithError(f"The {device.name} device has no option {option!r}; choose from {', '.join(allowed)}.")
    return Link(str(spec), _transport(spec, device), device.decoder(spec), spec.positive("rate", largest=1e5))


def _transport(spec: SourceSpec, device: Device) -> Transport:
    if not spec.address:
        raise OtolithError(
            f"The source names no port; add one, as in {device.name}:/dev/ttyUSB0 or {device.name}:COM5."
        )
    return SerialTransport(spec.address, max(1, round(spec.positive("baud", largest=2e7) or device.baud)))
