"""Runs a program only until it has painted its first window."""

OTOLITH = "from otolith.cli import main; main()"
_STOP_AT_FIRST_PAINT = """
import os, sys, time
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

def stop():
    print(time.process_time(), *{name.partition(".")[0] for name in sys.modules}, flush=True)
    os._exit(0)

class Watch(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, stop)
        return False

def watched_exec(*_, run=QApplication.exec):
    watch = Watch()
    QApplication.instance().installEventFilter(watch)
    return run()

QApplication.exec = watched_exec
"""


def until_first_paint(program):
    """Source that prints the processor time used, then the packages loaded."""
    return _STOP_AT_FIRST_PAINT + program
