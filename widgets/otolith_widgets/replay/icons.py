"""Icons in the theme's colours."""

from collections.abc import Mapping

import qtawesome
from PySide6.QtGui import QAction

from otolith_widgets.plots.drawing import tinted
from otolith_widgets.theme import themes


def paint_icons(names: Mapping[QAction, str]) -> None:
    theme = themes.current
    for action, name in names.items():
        action.setIcon(qtawesome.icon(f"mdi6.{name}", color=theme.text, color_disabled=tinted(theme.muted, 0.5)))
