"""Opens a recording in whichever format its content shows."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from otolith.files import plain_csv, store
from otolith.files.input_file import InputFile
from otolith.files.recording import Recording
from otolith.files.text import opening_lines
from otolith.files.unit_check import unit_warnings
from otolith.signals.errors import OtolithError, Progress, ignore_progress


class Reader(Protocol):
    """A module that reads one format. It imports heavy libraries inside `load`."""

    def recognises(self, file: InputFile) -> bool: ...

    def load(self, file: InputFile, progress: Progress) -> Recording: ...


READERS: dict[str, Reader] = {
    "Otolith recording": store,
    "plain CSV": plain_csv,
}
"""Asked in this order."""

_ARCHIVES_AND_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read(path: str | os.PathLike[str]) -> Recording:
    """Open an `.otolith` recording or a plain CSV file, which may be compressed with gzip.

    Whatever had to be left out or assumed is in the recording's `warnings`. Raises `OtolithError` for bad input.
    """
    return read_with_progress(path, ignore_progress)


def read_with_progress(path: str | os.PathLike[str], progress: Progress) -> Recording:
    try:
        file = InputFile.at(Path(path))
        reader = next((reader for reader in READERS.values() if reader.recognises(file)), None)
        if reader is None:
            raise OtolithError(_why_unknown(file))
        recording = reader.load(file, progress)
    except OSError as error:
        raise OtolithError(f"{path} cannot be read ({error.strerror}); check its permissions and drive.") from error
    except MemoryError as error:
        raise OtolithError(f"{path} does not fit in memory; close other programs, or split it.") from error
    progress(1.0)
    empty = () if len(recording) else ("The recording has no rows.",)
    return replace(recording, warnings=(*recording.warnings, *empty, *unit_warnings(recording.samples)))


def _why_unknown(file: InputFile) -> str:
    if file.head.startswith(_ARCHIVES_AND_WORKBOOKS):
        return f"{file.name} is a zip archive or a workbook; unpack it, or save the sheet as CSV."
    first = next((line.strip() for line in opening_lines(file) if line.strip()), "")
    if not first:
        return f"{file.name} holds no data; if it is a copy, copy it again."
    if not first.replace("\t", "").isprintable():
        return f"{file.name} is in no format that Otolith reads; open one of these: {', '.join(READERS)}."
    return (
        f"{file.name} has no columns that Otolith knows (it starts {first[:60]!r}); "
        "give it a header row with time_s and names such as head_acc_x, in SI units."
    )
