"""The table of methods. Each is imported when first asked for."""

from collections.abc import Collection
from pkgutil import resolve_name

from otolith.methods.base import Method
from otolith.signals.channels import GROUPS, title_of
from otolith.signals.errors import OtolithError

# In order of preference: the default for a recording is the first that it can feed.
_METHODS = {
    "ear-pair": "ear_pair:EarPair",
    "gmv-d": "gmv_d:GmvD",
}
METHOD_NAMES = tuple(_METHODS)


def method_named(name: str) -> type[Method]:
    if name not in _METHODS:
        raise OtolithError(f"There is no method {name!r}; choose one of {', '.join(METHOD_NAMES)}.")
    method: type[Method] = resolve_name(f"otolith.methods.{_METHODS[name]}")
    return method


def obstacle(name: str, signals: Collection[str]) -> str:
    """Why the method cannot run on these signals, or nothing."""
    lacking = [f"{title_of(s)} ({', '.join(GROUPS.get(s, (s,)))})" for s in method_named(name).lacks(signals)]
    return f"{name} needs the {' and the '.join(lacking)}, which these data lack." if lacking else ""


def default_method(signals: Collection[str]) -> str | None:
    return next((name for name in METHOD_NAMES if not obstacle(name, signals)), None)
