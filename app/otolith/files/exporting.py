"""Saves a recording in the format that a file name's suffix asks for."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from otolith.files import plain_csv, store
from otolith.files.database import journal_of
from otolith.files.output_file import whole_file
from otolith.files.recording import Recording
from otolith.signals.errors import OtolithError, Progress, ignore_progress


@dataclass(frozen=True)
class Exporter:
    title: str
    save: Callable[[Recording, Path, Progress], list[str]]
    """Fills an empty file, and returns sentences on what it had to leave out."""


EXPORTERS = {
    ".otolith": Exporter("Otolith recording", store.fill),
    ".csv": Exporter("Plain CSV", plain_csv.save),
    ".csv.gz": Exporter("Compressed plain CSV", plain_csv.save_compressed),
}


def exporter_for(path: Path) -> Exporter:
    for suffix, exporter in EXPORTERS.items():
        if path.name.lower().endswith(suffix):
            return exporter
    raise OtolithError(f"The name {path} does not tell the format; end it in one of {', '.join(EXPORTERS)}.")


def export(
    recording: Recording, path: Path, progress: Progress = ignore_progress, *, overwrite: bool = False
) -> list[str]:
    """Write the whole file or, after an error or `Cancelled`, nothing. Returns what the format could not hold."""
    exporter = exporter_for(path)
    if recording.path is not None and same_file(path, recording.path):
        raise OtolithError(f"{path} is the recording itself; choose another name.")
    with whole_file(path, overwrite=overwrite) as draft:
        notes = exporter.save(recording, draft, progress)
        if exporter.save is store.fill:
            # SQLite would play the journal of an earlier file of this name back into the new one.
            journal_of(path).unlink(missing_ok=True)
    return notes


def same_file(first: Path, second: Path) -> bool:
    """Whatever the links and the letter case."""
    try:
        return first.samefile(second)
    except OSError:
        return False
