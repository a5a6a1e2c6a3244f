"""The table of methods. Each is imported when first asked for."""

from collections.abc import Collection
from pkgutil import resolve_name

from otolith.methods.base import Method
from otolith.signals.channels import GROUPS, title_of
from otolith.signals.errors import OtolithError

_METHODS = {
    "ear-pair": "ear_pair:EarPair",
    "gmv-d": "gmv_d:GmvD",
}
METHOD_NAMES = tuple(_METHODS)
# One for each kind of sensor. The first that the data can feed turns the head.
_DEFAULTS = ("gmv-d", "ear-pair")


def method_named(name: str) -> type[Method]:
    if name not in _METHODS:
        raise OtolithError(f"There is no method {name!r}; choose one of {', '.join(METHOD_NAMES)}.")
    method: type[Method] = resolve_name(f"otolith.methods.{_METHODS[name]}")
    return method


def obstacle(name: str, signals: Collection[str]) -> str:
    """Why the method cannot run on these signals, or nothing."""
    lacking = [f"{title_of(s)} ({', '.join(GROUPS.get(s, (s,)))})" for s in method_named(name).lacks(signals)]
    return f"{name} needs the {' and the '.join(lacking)}, which these data lack." if lacking else ""


def default_methods(signals: Collection[str]) -> list[str]:
    return [name for name in _DEFAULTS if not obstacle(name, signals)]
