"""Names and units.

A *channel* is one plain CSV column (`left_acc_x`). A *signal* is the channels that belong together (`left_acc`,
`ref_q`, `pos`), or a lone channel (`head_stillness`, `label`).
"""

from collections.abc import Collection

GRAVITY = 9.80665
TIME = "time_s"
LABEL = "label"
POSITION = "pos"
REFERENCE = "ref_q"
SENSORS = ("left", "right", "head", "waist")
ROLES = (*SENSORS, "position", "reference")
SENSOR_TITLES = {"left": "left ear", "right": "right ear", "head": "head", "waist": "waist"}

_UNITS = {"acc": "m/s²", "gyr": "rad/s", "mag": "µT", "pos": "m"}
_QUANTITY_TITLES = {"acc": "accelerometer", "gyr": "gyroscope", "mag": "magnetometer", "q": "orientation"}
_VECTORS = [*(f"{sensor}_{quantity}" for sensor in SENSORS for quantity in ("acc", "gyr", "mag")), POSITION]
_QUATERNIONS = [*(f"{sensor}_q" for sensor in SENSORS), REFERENCE]

GROUPS: dict[str, tuple[str, ...]] = {
    **{signal: tuple(f"{signal}_{axis}" for axis in "xyz") for signal in _VECTORS},
    **{signal: tuple(f"{signal}{part}" for part in "wxyz") for signal in _QUATERNIONS},
}
"""The channels of each signal that has several."""

PLACES = {channel: (signal, index) for signal, channels in GROUPS.items() for index, channel in enumerate(channels)}
"""The signal and column of each grouped channel."""

KNOWN_CHANNELS = (TIME, *PLACES, *(f"{sensor}_stillness" for sensor in SENSORS), LABEL)


def unit_of(name: str) -> str:
    """The unit of a signal or channel; empty where it has none, or it is unknown."""
    signal = PLACES[name][0] if name in PLACES else name
    if signal in GROUPS:
        return _UNITS.get(signal.rpartition("_")[2], "")
    return "s" if name == TIME else ""


def title_of(signal: str) -> str:
    """A signal in words, such as "left ear accelerometer"."""
    sensor, _, quantity = signal.partition("_")
    if sensor in SENSORS and quantity in _QUANTITY_TITLES:
        return f"{SENSOR_TITLES[sensor]} {_QUANTITY_TITLES[quantity]}"
    return {POSITION: "position", REFERENCE: "reference orientation", TIME: "time"}.get(signal, signal)


def sensors_in(signals: Collection[str]) -> list[str]:
    """The sensors that have an accelerometer among `signals`."""
    return [sensor for sensor in SENSORS if f"{sensor}_acc" in signals]
