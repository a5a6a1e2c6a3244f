"""Every control of the real window has a tooltip, a name and a way by keyboard, and no two share a key."""

from collections import defaultdict

from PySide6 import QtWidgets
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut

from otolith.devices.spec import SourceSpec
from otolith.files.options import ReadOptions
from otolith.simulation.examples import example_paths
from otolith_widgets.activity.training_dialog import TrainingDialog
from otolith_widgets.calibration.panel import CalibrationPanel
from otolith_widgets.connection.column_mapper import ColumnMapper
from otolith_widgets.connection.dialog import ConnectionDialog
from otolith_widgets.export.data_dialog import DataDialog
from otolith_widgets.export.picture_dialog import PictureDialog
from otolith_widgets.mapping.dialog import MappingDialog
from otolith_widgets.protocol.start_dialog import StartDialog
from otolith_widgets.sending.dialog import SendDialog
from otolith_widgets.sensor_calibration.dialog import SensorCalibrationDialog
from otolith_widgets.sessions.merge_controls import MergeDialog
from otolith_widgets.shell.key_list import KeyList
from otolith_widgets.study.dialog import StudyDialog
from otolith_widgets.sweep.dialog import SweepDialog
from otolith_widgets.training.panel import TrainingPanel
from support.window import opened, until

INPUTS = (
    QtWidgets.QAbstractButton,
    QtWidgets.QComboBox,
    QtWidgets.QLineEdit,
    QtWidgets.QAbstractSpinBox,
    QtWidgets.QSlider,
    QtWidgets.QAbstractItemView,
)
WHOLES = (
    QtWidgets.QComboBox,
    QtWidgets.QAbstractSpinBox,
    QtWidgets.QAbstractItemView,
    QtWidgets.QTabBar,
    QtWidgets.QLineEdit,
    QtWidgets.QDialogButtonBox,
)


def dialogs(window, folder):
    unplugged = SourceSpec(device="text", address=str(folder / "no-port"))
    sweep = SweepDialog(window)
    sweep.follow(window.session)
    return [
        ConnectionDialog(window),
        ColumnMapper(unplugged, window),
        SensorCalibrationDialog(unplugged, window),
        MappingDialog(window, "table.csv", "rate", None, ReadOptions()),
        MergeDialog(window, folder),
        DataDialog(window, window.session.timeline, range(100), folder / "data", ".csv"),
        PictureDialog(window, window.exporting.views(), folder / "picture", live=False),
        SendDialog((), window, sending=False),
        sweep,
        StudyDialog(window, folder),
        TrainingDialog(window, folder),
        StartDialog(window, "Zones", "Twenty trials.", "P01", None),
        KeyList(window.menuBar()),
    ]


def controls(top):
    """Without the parts that Qt adds itself, such as a table's headers."""
    for kind in INPUTS:
        for widget in top.findChildren(kind):
            chain = [widget]
            while chain[-1] is not top:
                chain.append(chain[-1].parentWidget())
            inner = isinstance(widget, QtWidgets.QHeaderView) or isinstance(chain[1], WHOLES)
            if not inner and widget.window() is top.window() and not widget.objectName().startswith("qt_"):
                yield widget


def faults(top, menu_keys=()):
    for widget in controls(top):
        button = isinstance(widget, QtWidgets.QAbstractButton)
        name = widget.accessibleName() or (widget.text() if button else "")
        action = widget.defaultAction() if isinstance(widget, QtWidgets.QToolButton) else None
        has_key = action is not None and not action.shortcut().isEmpty()
        has_key |= any(f"({key})" in widget.toolTip() for key in menu_keys)
        in_tab_order = widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
        grouped = isinstance(widget, QtWidgets.QRadioButton)  # The arrow keys reach the rest of a group.
        needs = {"name": name, "tooltip": widget.toolTip(), "key": has_key or in_tab_order or grouped}
        yield from (f"{type(top).__name__}: {name or widget} has no {need}" for need, met in needs.items() if not met)


def menus(menu):
    yield menu
    for action in menu.actions():
        if action.menu():
            yield from menus(action.menu())


def mnemonic(text):
    return QKeySequence.mnemonic(text).toString()


def alt_keys(top):
    labels = [label for label in top.findChildren(QtWidgets.QLabel) if label.buddy()]
    shown = [each for each in [*labels, *top.findChildren(QtWidgets.QAbstractButton)] if each.isVisibleTo(top)]
    return [(mnemonic(each.text()), each.text()) for each in shown if each.window() is top.window()]


def clashes(keys):
    owners = defaultdict(list)
    for key, owner in keys:
        owners[key].append(owner)
    return [f"{key} is shared by {names}" for key, names in owners.items() if key and len(names) > 1]


def window_faults(window, panels):
    found = []
    every_menu = list(menus(window.menuBar()))
    for menu in every_menu:
        found += clashes((mnemonic(action.text()), action.text()) for action in menu.actions())
    actions = {action for menu in every_menu for action in menu.actions()} | set(window.actions())
    actions |= {action for child in window.findChildren(QtWidgets.QWidget) for action in child.actions()}
    keys = [(key.toString(), action.text()) for action in actions for key in action.shortcuts()]
    keys += [(each.key().toString(), "a shortcut") for each in window.findChildren(QShortcut)]
    bar = [(mnemonic(action.text()), action.text()) for action in window.menuBar().actions()]
    found += [*clashes(keys + bar), *faults(window, [key for key, _ in keys])]
    for panel in [*panels, *window.workspace.docks.values()]:
        found += clashes(bar + alt_keys(panel))
    return found


def test_every_control_is_described_and_has_a_key_of_its_own(window, qtbot, tmp_path):
    opened(qtbot, window, example_paths()[0])
    panels = [CalibrationPanel(), TrainingPanel()]
    for panel in panels:
        window.workspace.show_task(panel)
    assert len(list(controls(window))) > 40
    found = window_faults(window, panels)
    for dialog in dialogs(window, tmp_path):
        found += [*faults(dialog), *clashes(alt_keys(dialog))]
        dialog.reject()
    assert found == []


def test_the_window_fits_a_small_screen_with_any_dock_open(window, qtbot):
    opened(qtbot, window, example_paths()[0])
    for title, dock in window.workspace.docks.items():
        was_shown = dock.isVisible()
        dock.show()
        for _ in range(4):  # Nested layouts settle one level per pass.
            QtWidgets.QApplication.processEvents()
        least = window.minimumSizeHint()
        assert least.width() <= 1366, title
        assert least.height() <= 700, title  # The rest is for the title bar and the desktop's own.
        dock.setVisible(was_shown)


def test_no_stray_tab_bar_is_left(window, qtbot):
    def tabs():
        QtWidgets.QApplication.processEvents()
        bars = window.workspace.findChildren(QtWidgets.QTabBar)
        return [bar.count() for bar in bars if bar.isVisible() and bar.geometry().intersects(window.workspace.rect())]

    opened(qtbot, window, example_paths()[1])
    for _ in range(2):
        until(qtbot, lambda: tabs() == [])
        for title in ("Values", "Markers"):
            window.workspace.docks[title].toggleViewAction().trigger()
        until(qtbot, lambda: tabs() == [2])
        window.reset_layout()
