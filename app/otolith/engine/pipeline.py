"""Quality check, calibration, methods and re-centring: the one path of live, replay and batch."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from msgspec.structs import replace as replace_fields

from otolith.calibration.result import Calibration
from otolith.engine.output import Output
from otolith.files.events import Calibrated, Event, MethodChoice, MethodsChosen, Recentred
from otolith.methods.base import Method, MethodOutput
from otolith.methods.catalogue import method_named
from otolith.signals import rotations
from otolith.signals.arrays import Floats
from otolith.signals.block import Block
from otolith.signals.channels import REFERENCE
from otolith.signals.quality import Checked, QualityCheck


class _Heading:
    """A turn about the vertical, chosen so that the next orientation faces a wanted way."""

    def __init__(self, wanted_rad: float) -> None:
        self.wanted_rad: float | None = wanted_rad
        self._turn_rad = 0.0

    def apply(self, quaternion: Floats) -> Floats:
        if self.wanted_rad is not None:
            self._turn_rad = self.wanted_rad - rotations.heading(quaternion[0])
            self.wanted_rad = None
        return rotations.multiply(rotations.from_angles(self._turn_rad), quaternion) if self._turn_rad else quaternion


class _Run:
    """One method from its start. It waits for the signals that it needs."""

    def __init__(self, choice: MethodChoice, calibration: Calibration | None, heading_rad: float) -> None:
        self.kind = method_named(choice.name)
        self.values = self.kind.complete(choice.values)
        self.heading = _Heading(heading_rad)
        self.method: Method | None = None
        self._calibration = calibration
        self._sensor = "head"

    def retune(self, choice: MethodChoice) -> bool:
        """Take new parameters, unless one of them calls for a fresh start."""
        values = self.kind.complete(choice.values)
        if any(p.restarts and values[p.name] != self.values[p.name] for p in self.kind.parameters):
            return False
        self.values = values
        return True

    def start(self, signals: Collection[str]) -> bool:
        if self.method is not None or self.kind.lacks(signals):
            return False
        self._sensor, calibration = self.kind.head_sensor(signals), self._calibration
        if calibration is not None and self._sensor in calibration.sensors:
            sensors = {**calibration.sensors, "head": calibration.sensors[self._sensor]}
            calibration = replace_fields(calibration, sensors=sensors)
        self.method = self.kind(self.values, calibration)
        return True

    def process(self, method: Method, block: Block, step_s: Floats) -> MethodOutput:
        inputs = {}
        for name in (*method.needs, *method.uses):
            source = name.replace("head_", f"{self._sensor}_", 1)
            if source in block.signals:
                inputs[name] = block.signals[source]
            elif name in method.needs:
                inputs[name] = np.full((len(block), 4 if name.endswith("_q") else 3), np.nan)
        method.values = self.values
        output = method.process(Block(block.time_s, inputs), step_s)
        return replace(output, quaternion=self.heading.apply(output.quaternion))


class Pipeline:
    def __init__(self, first_row: int = 0) -> None:
        self.row = first_row
        """The number of the next row."""
        self.calibration: Calibration | None = None
        self.choices: tuple[MethodChoice, ...] = ()
        self._quality = QualityCheck()
        self._runs: dict[str, _Run] = {}
        self._wanted_heading_rad = 0.0
        self._latest: Floats | None = None
        self._reference_turn: Floats | None = None

    @property
    def heading_rad(self) -> float:
        """Where the leading method last had the head facing."""
        return self._wanted_heading_rad if self._latest is None else rotations.heading(self._latest)

    def apply(self, event: Event) -> None:
        """Let an event take effect from the next row on."""
        match event:
            case MethodsChosen():
                self._choose(event.choices)
            case Calibrated():
                self.calibration, self._runs = event.calibration, {}
                self._face(0.0)
                self._choose(self.choices)
            case Recentred():
                self._face(event.heading_rad)

    def process(self, block: Block) -> Output:
        """Take one or more rows."""
        return self.estimate(block, *self.prepare(block))

    def prepare(self, block: Block) -> tuple[Checked, Block]:
        """The half of `process` that no method bears on: the quality check, and the samples in the head frame."""
        checked = self._quality.process(block)
        return checked, self.calibration.to_head_frame(checked.samples) if self.calibration else checked.samples

    def estimate(self, block: Block, checked: Checked, aligned: Block) -> Output:
        """The other half. A sweep prepares once, and estimates with a new pipeline for each setting."""
        started = tuple(name for name, run in self._runs.items() if run.start(aligned.signals))
        estimates = {
            name: run.process(run.method, aligned, checked.step_s) for name, run in self._runs.items() if run.method
        }
        lead = next(iter(estimates.values())).quaternion if estimates else None
        reference = self._turned_reference(block[REFERENCE], lead) if REFERENCE in block else None
        if lead is not None:
            self._latest = lead[-1]
        self.row += len(block)
        return Output(self.row - len(block), block, checked.clock_s, checked.flags, estimates, started, reference)

    def _choose(self, choices: tuple[MethodChoice, ...]) -> None:
        runs = {}
        for choice in choices:
            run = self._runs.get(choice.name)
            runs[choice.name] = run if run and run.retune(choice) else _Run(choice, self.calibration, self.heading_rad)
        self._runs, self.choices = runs, choices

    def _face(self, heading_rad: float) -> None:
        self._wanted_heading_rad, self._latest, self._reference_turn = heading_rad, None, None
        for run in self._runs.values():
            run.heading.wanted_rad = heading_rad

    def _turned_reference(self, given: Floats, lead: Floats | None) -> Floats:
        reference = rotations.normalise(given)
        if self._reference_turn is None:
            known = np.flatnonzero(np.isfinite(reference[:, 0]))
            if not len(known):
                return reference
            wanted_rad = self._wanted_heading_rad if lead is None else rotations.heading(lead[known[0]])
            self._reference_turn = rotations.from_angles(wanted_rad - rotations.heading(reference[known[0]]))
        return rotations.multiply(self._reference_turn, reference)
