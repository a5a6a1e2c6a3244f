"""The commands that describe and convert recordings."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from otolith.cli import console
from otolith.signals.errors import OtolithError

if TYPE_CHECKING:
    from otolith.files.recording import Recording

File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording or plain CSV file.", readable=False)]


def open_recording(path: Path) -> "Recording":
    from otolith.files.reading import read_with_progress

    with console.progress_of(f"Reading {path.name}") as progress:
        recording = read_with_progress(path, progress)
    for warning in recording.warnings:
        console.warn(f"{path}: {warning}")
    return recording


def info(file: File, as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """Describe a recording."""
    from otolith.files.events import Calibrated

    recording = open_recording(file)
    details = recording.details
    calibrated = any(isinstance(event, Calibrated) for event in recording.events)
    if as_json:
        facts = {
            "rows": len(recording),
            "rate_hz": recording.rate_hz,
            "duration_s": recording.duration_s,
            "channels": recording.channels,
            "participant": details.participant,
            "started_at": details.started_at,
            "simulated": details.simulated,
            "calibrated": calibrated,
            "markers": len(recording.markers),
            "warnings": recording.warnings,
        }
        print(json.dumps(facts, indent=2))
        return
    lines = {
        "Rows": str(len(recording)),
        "Rate": f"{recording.rate_hz:.2f} Hz" if recording.rate_hz else "unknown",
        "Duration": f"{recording.duration_s:.2f} s",
        "Channels": ", ".join(recording.channels) or "none",
        "Calibrated": "yes" if calibrated else "no",
        "Markers": str(len(recording.markers)),
        "Simulated": "yes" if details.simulated else "",
        "Participant": details.participant,
        "Started": details.started_at,
        "Sources": ", ".join(details.sources),
        "Note": details.note,
    }
    for title, text in lines.items():
        if text:
            console.say(f"{title:<12}{text}")


def convert(
    file: File,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="Ends in .otolith, .csv or .csv.gz.", readable=False)],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT if it exists.")] = False,
) -> None:
    """Save a recording in the format of OUT's suffix."""
    from otolith.files.exporting import export, exporter_for, same_file

    exporter_for(out)
    if same_file(file, out):
        raise OtolithError(f"{out} is the recording itself; choose another name.")
    if os.path.lexists(out) and not overwrite:
        raise OtolithError(f"{out} already exists; choose another name, or add --overwrite.")
    recording = open_recording(file)
    with console.progress_of(f"Writing {out.name}") as progress:
        notes = export(recording, out, progress, overwrite=overwrite)
    for note in notes:
        console.warn(f"{out}: {note}")
