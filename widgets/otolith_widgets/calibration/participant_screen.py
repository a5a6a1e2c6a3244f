"""The participant's own screen: one large instruction, a head that shows the movement, and a ring that fills."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from otolith.calibration.wizard_state import WizardState
from otolith.signals.arrays import Floats
from otolith.signals.cue import Cue
from otolith_widgets.calibration.cue_picture import CuePicture
from otolith_widgets.calibration.labels import plain_label, tint
from otolith_widgets.theme import themes


class ParticipantScreen(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Otolith: participant")
        self.setAccessibleName("Participant's screen")
        self.instruction = plain_label("instruction", bold=True)
        self.picture = CuePicture("mirror")
        self.note = plain_label("note")
        self._way_out = plain_label("way out")
        self._way_out.setText("Esc closes this screen")
        self._way_out.setAlignment(Qt.AlignmentFlag.AlignRight)
        for label in (self.instruction, self.note):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(40, 12, 40, 12)
        layout.addWidget(self.instruction)
        layout.addWidget(self.picture, 1)
        layout.addWidget(self.note)
        layout.addWidget(self._way_out)
        self.resize(960, 640)
        themes.changed.connect(self._colour)
        self._colour()

    def show_full_screen(self) -> None:
        """On a monitor other than the experimenter's, if there is one."""
        parent = self.parentWidget()
        own = parent.screen() if parent else QGuiApplication.primaryScreen()
        screen = next((other for other in QGuiApplication.screens() if other is not own), own)
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
        self.showFullScreen()
        self.activateWindow()

    def show_instruction(
        self, text: str, cue: Cue | None, hold_share: float, orientation: Floats | None = None, note: str = ""
    ) -> None:
        """With an `orientation` the head mirrors the participant; without one it acts out the cue."""
        self.instruction.setText(text)
        self.note.setText(note)
        self.picture.show_cue(cue, hold_share, orientation)

    def show_state(self, state: WizardState, orientation: Floats | None = None) -> None:
        self.picture.head.set_sensors(state.sensors)
        # Until the turns have begun, the participant needs the example more than a mirror.
        example = state.cue is not None and state.cue.motion == "shake" and state.hold_share == 0
        shown = None if example else orientation
        self.show_instruction(state.instruction, state.cue, state.hold_share, shown, state.refusal)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.close()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        unit = min(self.height(), self.width() * 9 // 16)
        for label, share in ((self.instruction, 0.058), (self.note, 0.028)):
            font = label.font()
            font.setPixelSize(max(12, round(unit * share)))
            label.setFont(font)
            # Room for two lines, so that the head stays put when the words change.
            label.setFixedHeight(round(2.1 * label.fontMetrics().height()))

    def _colour(self) -> None:
        tint(self.note, themes.current.warning)
        tint(self._way_out, themes.current.muted)
