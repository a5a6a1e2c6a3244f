"""Where each action sits in the menu bar and the toolbar."""

from importlib.metadata import version
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox, QSizePolicy, QToolBar, QToolButton, QWidget

from otolith_widgets.controls import tool_button
from otolith_widgets.shell.actions import Action
from otolith_widgets.shell.dialogs import message_box
from otolith_widgets.shell.method_menu import MethodMenu
from otolith_widgets.theme import DARK, LIGHT, themes

if TYPE_CHECKING:
    from otolith_widgets.shell.main_window import MainWindow


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.close_action = Action(self, "&Close", "Back to the start page", window.close_session, "Ctrl+W")
        self.mark_action = Action(self, "&Mark", "Put a marker at this moment", self._mark, "M", "mdi6.flag-outline")
        self.theme_action = Action(self, "&Dark theme", "Switch between light and dark", self._switch_theme, "Ctrl+T")
        self.theme_action.setCheckable(True)
        self.theme_action.setChecked(themes.current is DARK)
        self.method = MethodMenu(lambda: window.session, window)
        self.method.addAction(window.workspace.docks["Parameters"].toggleViewAction())
        self.method.addActions([window.replay.as_recorded_action])
        self.method.addMenu(window.replay.calibration_menu)
        self.file, self.session = self._file_menu(), self._session_menu()
        self.replay, self.view = self._replay_menu(), self._view_menu()
        self.protocol = QMenu("&Protocol", window)
        help_menu = QMenu("&Help", window)
        help_menu.addAction(Action(self, "&About Otolith", "The version and the licence", self._about, "F1"))
        for menu in (self.file, self.session, self.protocol, self.replay, self.method, self.view, help_menu):
            menu.setToolTipsVisible(True)
            window.menuBar().addMenu(menu)
        self.toolbar = self._toolbar()
        window.session_changed.connect(self._follow_session)

    def show_method(self, name: str | None) -> None:
        self._method_button.setText(f"Method: {name}" if name else "Method")

    def _file_menu(self) -> QMenu:
        window, menu = self._window, QMenu("&File", self._window)
        menu.addActions([window.live.demo_action, window.live.connect_action, window.replay.open_action])
        menu.addAction(window.replay.open_folder_action)
        menu.addSeparator()
        menu.addActions([window.replay.save_action, window.live.folder_action])
        menu.addSeparator()
        menu.addActions([self.close_action, Action(self, "&Quit", "Close this window", window.close, "Ctrl+Q")])
        return menu

    def _session_menu(self) -> QMenu:
        window, menu = self._window, QMenu("&Session", self._window)
        menu.addActions([window.calibration.start_action, window.calibration.screen_action])
        menu.addActions([window.live.record_action, window.live.recentre_action])
        menu.addActions([self.mark_action, window.live.named_mark_action])
        return menu

    def _replay_menu(self) -> QMenu:
        workspace, menu = self._window.workspace, QMenu("&Replay", self._window)
        menu.addActions(workspace.transport.shortcuts)
        menu.addSeparator()
        undo, redo = (
            workspace.markers.undo_stack.createUndoAction(self),
            workspace.markers.undo_stack.createRedoAction(self),
        )
        undo.setShortcuts(QKeySequence.StandardKey.Undo)
        redo.setShortcuts(QKeySequence.StandardKey.Redo)
        menu.addActions([undo, redo])
        return menu

    def _view_menu(self) -> QMenu:
        workspace, menu = self._window.workspace, QMenu("&View", self._window)
        menu.addActions([dock.toggleViewAction() for dock in workspace.docks.values()])
        menu.addMenu(workspace.plots.rows_menu)
        menu.addSeparator()
        menu.addActions(workspace.plots.shortcuts)
        menu.addSeparator()
        menu.addAction(self.theme_action)
        menu.addAction(Action(self, "&Reset the layout", "Put every panel back", workspace.arrange, "Ctrl+Shift+L"))
        return menu

    def _toolbar(self) -> QToolBar:
        window = self._window
        bar = QToolBar("Main", window, movable=False, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.toggleViewAction().setVisible(False)
        source = QMenu(window, toolTipsVisible=True)
        source.addActions([window.live.demo_action, window.live.connect_action, window.replay.open_action])
        source.addAction(self.close_action)
        bar.addWidget(_menu_button("Source", "Choose what to show: sensors, a recording or the demo", source))
        bar.addSeparator()
        bar.addActions([window.calibration.start_action, window.live.record_action])
        bar.addActions([window.live.recentre_action, self.mark_action])
        bar.addSeparator()
        bar.addWidget(_menu_button("Protocol", "Run an experiment (Alt+P)", self.protocol))
        self._method_button = _menu_button("Method", "Choose the method that turns the head (Alt+M)", self.method)
        bar.addWidget(self._method_button)
        bar.addWidget(_menu_button("Panels", "Show or hide panels and plots (Alt+V)", self.view))
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.addWidget(spacer)
        self._participant = bar.addWidget(window.live.participant)
        window.addToolBar(bar)
        return bar

    def _follow_session(self) -> None:
        window = self._window
        showing, replaying = window.session is not None, window.replay.session is not None
        self.toolbar.setVisible(showing)
        self._participant.setVisible(window.live.session is not None)
        for action in (self.close_action, self.mark_action, self.session.menuAction(), self.method.menuAction()):
            action.setEnabled(showing)
        self.replay.menuAction().setEnabled(replaying)

    def _mark(self) -> None:
        workspace = self._window.workspace
        if self._window.live.session:
            self._window.live.mark()
        elif len(workspace.timeline):
            workspace.markers.add_marker(workspace.index)

    def _switch_theme(self) -> None:
        themes.use(LIGHT if themes.current is DARK else DARK)
        self.theme_action.setChecked(themes.current is DARK)
        self._window.settings.set("theme", themes.current.name)

    def _about(self) -> None:
        text = f"Otolith {version('otolith')}\nHead tracking with ear- and head-worn inertial sensors.\nMIT licence."
        message_box(self._window, QMessageBox.Icon.NoIcon, "About Otolith", text).exec()


def _menu_button(text: str, tip: str, menu: QMenu) -> QToolButton:
    button = tool_button(text, tip)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setMenu(menu)
    return button
