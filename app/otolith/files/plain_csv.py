"""Plain CSV: one header row of channel names, in SI units."""

import gzip
import re
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, cast

import numpy as np

from otolith.files.input_file import InputFile
from otolith.files.recording import Recording
from otolith.files.table_header import find_header
from otolith.signals.arrays import TEXT, Array, is_text
from otolith.signals.block import Block
from otolith.signals.channels import GROUPS, KNOWN_CHANNELS, LABEL, TIME, title_of
from otolith.signals.errors import OtolithError, Progress, ignore_progress

_KNOWN = {name.replace("_", ""): name for name in KNOWN_CHANNELS}
# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\s]")
_BATCH_ROWS = 50_000


def recognises(file: InputFile) -> bool:
    return find_header(file, _is_known) is not None


def load(file: InputFile, progress: Progress) -> Recording:
    from otolith.files.table import read_table

    header, columns = find_header(file, _is_known), {}
    if header is not None:
        numeric = set(KNOWN_CHANNELS) - {LABEL}
        columns = read_table(file, header, progress, rename=_channel_names, numeric=numeric, text={LABEL}).columns
    if TIME not in columns:
        raise OtolithError(f"{file.name} has no {TIME} column; add one with each row's time in seconds.")
    time_s = columns.pop(TIME)
    for signal, channels in GROUPS.items():
        if 0 < len(missing := [name for name in channels if name not in columns]) < len(channels):
            file.warn(f"The {title_of(signal)} lacks {', '.join(missing)}, so no method can use it.")
    for name, values in columns.items():
        if is_text(values):
            guarded = np.strings.startswith(values, "'")
            columns[name][guarded] = [_unguarded(cell) for cell in values[guarded]]
    return Recording(Block.from_channels(time_s, columns), path=file.path, warnings=tuple(file.warnings))


def _known_name(cell: str) -> str | None:
    """Whatever the letter case and spacing. NumPy writes a "#" before the first name."""
    return _KNOWN.get(re.sub(r"[\s_#-]", "", cell).lower())


def _is_known(cell: str) -> bool:
    return _known_name(cell) is not None


def _channel_names(cells: list[str]) -> list[str]:
    """Other columns keep their spelling, unless the known ones show that the whole header was restyled."""
    restyled = any(_known_name(cell) not in (None, cell.lstrip("# ")) for cell in cells)
    return [_known_name(cell) or _unguarded("_".join(cell.lower().split()) if restyled else cell) for cell in cells]


def _guarded(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def save(recording: Recording, path: Path, progress: Progress, *, compress: bool = False) -> list[str]:
    columns: dict[str, Array] = {TIME: recording.time_s}
    for name, values in recording.samples.signals.items():
        if values.ndim == 1:
            columns[name] = values
        else:
            names = GROUPS.get(name) or [f"{name}_{index}" for index in range(values.shape[1])]
            columns.update(zip(names, values.T, strict=True))
    write_columns(columns, path, progress, compress=compress)
    if not (lost := recording.beyond_samples()):
        return []
    simulated = " These samples are simulated." if recording.details.simulated else ""
    return [f"CSV holds only samples, and leaves out: {', '.join(lost)}. An .otolith file keeps them.{simulated}"]


def save_compressed(recording: Recording, path: Path, progress: Progress) -> list[str]:
    return save(recording, path, progress, compress=True)


def write_columns(
    columns: Mapping[str, Array], path: Path, progress: Progress = ignore_progress, *, compress: bool = False
) -> None:
    """Write UTF-8 with every digit that a number needs to be read back exactly. Missing values are empty cells."""
    import polars as pl

    def series(name: str, values: Array) -> pl.Series:
        if is_text(values):
            return pl.Series(_guarded(name), [_guarded(cell) or None for cell in values.astype(TEXT)], pl.String)
        return pl.Series(_guarded(name), values, nan_to_null=True)

    rows = max(map(len, columns.values()))
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(path.open("wb"))
        if compress:
            stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile("", "wb", 4, stream, mtime=0)))
        for start in range(0, max(rows, 1), _BATCH_ROWS):
            frame = pl.DataFrame(
                [series(name, values[start : start + _BATCH_ROWS]) for name, values in columns.items()]
            )
            stream.write(frame.write_csv(include_header=start == 0).encode())
            progress(min((start + _BATCH_ROWS) / max(rows, 1), 1.0))
