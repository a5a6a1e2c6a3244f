"""What a dialog or panel lacks for someone who reads tooltips, uses a screen reader or has no mouse."""

import re
from collections import defaultdict

from PySide6 import QtWidgets
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

from support.lab import PATIENCE_S

INPUTS = (
    QtWidgets.QAbstractButton,
    QtWidgets.QComboBox,
    QtWidgets.QLineEdit,
    QtWidgets.QAbstractSpinBox,
    QtWidgets.QSlider,
    QtWidgets.QAbstractItemView,
    QtWidgets.QPlainTextEdit,
)
WHOLES = (
    QtWidgets.QComboBox,
    QtWidgets.QAbstractSpinBox,
    QtWidgets.QAbstractItemView,
    QtWidgets.QTabBar,
    QtWidgets.QLineEdit,
)
"""Their children are Qt's own parts, such as a table's headers."""
UNIT = re.compile(
    r"°|%|\(m\)|\(s\)|\b(Hz|ms|cm|metres|µT|bit/s|in [sgm]|no unit|number|frame|count|share|factor|ratio)\b",
    re.IGNORECASE,
)
"""A unit, or else what kind of bare number it is."""
SCREEN = (1366, 700)
"""The rest of 768 is for the title bar and the desktop's own."""


def settle():
    for _ in range(4):  # Nested layouts settle one level per pass.
        QtWidgets.QApplication.processEvents()


def controls(top):
    """Qt's inputs, and the product's own views that take keys."""
    for widget in top.findChildren(QtWidgets.QWidget):
        own = type(widget).__module__.startswith("otolith_widgets.") and _takes_tab(widget)
        if isinstance(widget, INPUTS) or (own and not isinstance(widget, QtWidgets.QScrollArea)):
            inner = isinstance(widget, QtWidgets.QHeaderView) or isinstance(widget.parentWidget(), WHOLES)
            if not inner and widget.window() is top.window() and not widget.objectName().startswith("qt_"):
                yield widget


def faults(top):
    for widget in controls(top):
        needs = {"name": _name(widget), "tooltip": widget.toolTip(), "unit in its tooltip": _says_unit(widget)}
        yield from (f"{_title(widget)} has no {need}" for need, met in needs.items() if not met)


def unreachable(top, keys=()):
    """Presses Tab until the focus comes round. A control may instead have a key, or name one of `keys`."""
    wanted = [each for each in controls(top) if each.isVisible() and each.isEnabled()]
    reached = []
    top.activateWindow()  # Widgets change their focus policies as they get the focus, and only then.
    assert QTest.qWaitForWindowActive(top, PATIENCE_S * 1000)
    if start := next(filter(_takes_tab, wanted), None):
        start.setFocus()
    while (focus := top.focusWidget()) is not None and focus not in reached:
        reached.append(focus)
        QTest.keyClick(focus, Qt.Key.Key_Tab)
    for widget in wanted:
        action = widget.defaultAction() if isinstance(widget, QtWidgets.QToolButton) else None
        has_key = action is not None and not action.shortcut().isEmpty()
        has_key |= any(f"({key})" in widget.toolTip() for key in keys)
        radio = QtWidgets.QRadioButton  # The arrow keys reach the rest of a group.
        grouped = isinstance(widget, radio) and any(
            isinstance(r, radio) and r.parent() is widget.parent() for r in reached
        )
        if not (widget in reached or has_key or grouped):
            yield f"Tab does not reach {_name(widget)} ({_title(widget)})"


def mnemonic(text):
    return QKeySequence.mnemonic(text).toString()


def alt_keys(top):
    labels = [label for label in top.findChildren(QtWidgets.QLabel) if label.buddy()]
    shown = [each for each in [*labels, *top.findChildren(QtWidgets.QAbstractButton)] if each.isVisibleTo(top)]
    texts = [each.text() for each in shown if each.window() is top.window()]
    texts += [bar.tabText(tab) for bar in top.findChildren(QtWidgets.QTabBar) for tab in range(bar.count())]
    return [(mnemonic(text), text) for text in texts]


def clashes(keys):
    owners = defaultdict(list)
    for key, owner in keys:
        owners[key].append(owner)
    return [f"{key} is shared by {names}" for key, names in owners.items() if key and len(names) > 1]


def dialog_faults(dialog):
    """Shows it, and each of its tabs."""
    dialog.show()
    settle()
    found = [*_enter_faults(dialog), *faults(dialog), *unreachable(dialog), *clashes(alt_keys(dialog))]
    for tabs in dialog.findChildren(QtWidgets.QTabWidget):
        for tab in reversed(range(tabs.count()) if tabs.count() > 1 else ()):
            tabs.setCurrentIndex(tab)
            found += unreachable(dialog)
    size = dialog.size().expandedTo(dialog.minimumSizeHint())
    found += [f"{size} does not fit the screen"] * (size.width() > SCREEN[0] or size.height() > SCREEN[1])
    found += ["It has no title"] * (not dialog.windowTitle())
    return [f"{type(dialog).__name__}: {fault}" for fault in found]


def _enter_faults(dialog):
    for box in dialog.findChildren(QtWidgets.QDialogButtonBox):
        for button in box.buttons():
            if box.buttonRole(button) == box.ButtonRole.AcceptRole and button.isEnabled() and not button.isDefault():
                yield f"Enter does not press {button.text()}"


def _takes_tab(widget):
    return bool(widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value)


def _name(widget):
    return widget.accessibleName() or (widget.text() if isinstance(widget, QtWidgets.QAbstractButton) else "")


def _title(widget):
    return f"{type(widget.parentWidget()).__name__}'s {_name(widget).replace('&', '') or type(widget).__name__}"


def _says_unit(widget):
    """True too for a control that takes no number."""
    tip, shown = widget.toolTip(), widget.suffix().strip() if hasattr(widget, "suffix") else ""
    typed = isinstance(widget, QtWidgets.QLineEdit | QtWidgets.QComboBox)
    if typed and (labelled := re.search(r"\((.+)\)$", _name(widget))):
        shown = labelled[1]
    if re.search(r"[^\W\d]|[°%×]", shown):  # A suffix such as "/ 6000" is no unit.
        return bool(re.search(rf"(?<!\w){re.escape(shown)}(?!\w)", tip))
    numeric = isinstance(widget, QtWidgets.QAbstractSpinBox | QtWidgets.QSlider)
    numeric |= typed and widget.validator() is not None and hasattr(widget.validator(), "top")
    numeric |= isinstance(widget, QtWidgets.QLineEdit) and bool(re.search(r"(^|: )[\d.]+$", widget.placeholderText()))
    return not numeric or bool(UNIT.search(tip))
