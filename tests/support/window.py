"""Ways to use the real window in a test."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox, QPushButton

from support.lab import PATIENCE_S


def until(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_S * 1000)


def opened(qtbot, window, path):
    window.replay.open(path)
    until(qtbot, lambda: not window.tasks.busy)
    assert window.replay.session, window.notices.texts
    return window.replay.session


def offers(window):
    return {button.text(): button for button in window.notices.findChildren(QPushButton) if button.isVisible()}


def engine_that_reports(reports, monkeypatch):
    """The next live session takes its reports from the front of that list. Returns the list of what it sends."""
    sent = []

    class Engine:
        send = staticmethod(sent.append)

        def poll(self, most=0):
            return [reports.pop(0)] if reports else []

        def close(self, patience_s): ...

    monkeypatch.setattr("otolith_widgets.sessions.live_session.EngineClient", lambda launch: Engine())
    return sent


def when_modal(act):
    """Call `act` with the next modal dialog."""

    def look():
        if dialog := QApplication.activeModalWidget():
            act(dialog)
        else:
            QTimer.singleShot(10, look)

    QTimer.singleShot(0, look)


def answer(text):
    def click(box: QMessageBox):
        next(button for button in box.buttons() if button.text().replace("&", "") == text).click()

    when_modal(click)
