"""Finds a missing display or system library before Qt does, since Qt would abort the process."""

import ctypes
import os
import socket
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from otolith.signals.errors import OtolithError

_DEBIAN_PACKAGES = (
    "libgl1 libegl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-shape0 libxcb-xinerama0"
)
_NO_DISPLAY_REMEDY = (
    "start Otolith from a desktop, through `ssh -X` or under `xvfb-run`. "
    "`otolith live --headless` and `otolith replay --screenshot` need no display."
)


def prepare_platform(*, may_be_offscreen: bool) -> None:
    """Raises `OtolithError` with the remedy if no window can open."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise _missing_library(error) from error
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if sys.platform != "linux" or platform not in ("", "xcb"):
        return
    if not platform and os.environ.get("WAYLAND_DISPLAY"):
        return
    try:
        _check_x11()
    except OtolithError:
        if not may_be_offscreen:
            raise
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    else:
        os.environ.setdefault("PYOPENGL_PLATFORM", "glx")  # Under Wayland it would pick EGL, unlike Qt's xcb.


def _check_x11() -> None:
    display = os.environ.get("DISPLAY", "")
    if not display:
        raise OtolithError(f"There is no display to open a window on; {_NO_DISPLAY_REMEDY}")
    if display.startswith(":") and not _local_display_answers(display[1:].partition(".")[0]):
        raise OtolithError(f"The display {display} does not answer; {_NO_DISPLAY_REMEDY}")
    package = find_spec("PySide6")
    plugin = Path(str(package and package.origin)).parent / "Qt" / "plugins" / "platforms" / "libqxcb.so"
    if plugin.exists():
        try:
            ctypes.CDLL(str(plugin))
        except OSError as error:
            raise _missing_library(error) from error


def _local_display_answers(number: str) -> bool:
    for prefix in ("", "\0"):
        with suppress(OSError), socket.socket(socket.AF_UNIX) as probe:
            probe.connect(f"{prefix}/tmp/.X11-unix/X{number}")
            return True
    return False


def _missing_library(error: Exception) -> OtolithError:
    remedy = "Reinstall PySide6-Essentials with pip."
    if sys.platform == "linux":
        remedy = f"On Debian or Ubuntu, run: sudo apt install {_DEBIAN_PACKAGES}"
    return OtolithError(f"A system library that the window needs is missing ({error}). {remedy}")
