"""Gets the notes and samples out of a recording file, whole or damaged."""

import sqlite3
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from otolith.files import database
from otolith.files.assembly import Assembly
from otolith.files.chunks import LEAD_IN, ROWS, Chunk, Note, checked_chunk, checked_note
from otolith.files.salvage import surviving_rows
from otolith.signals.errors import OtolithError, Progress

_BATCH_CHUNKS = 128
_CHUNK_COLUMNS = "stream, first_row, rows, layout, texts, numbers, checksum"
_MOST_STREAMS = 256


@dataclass
class Contents:
    notes: list[Note] = field(default_factory=list)
    streams: dict[int, Assembly] = field(default_factory=dict)
    has_devices: bool = False
    warnings: list[str] = field(default_factory=list)


class _Damaged(Exception):
    pass


def load_contents(path: Path, progress: Progress, *, devices: bool) -> Contents:
    """The notes, and either the devices' streams or the aligned rows with their lead-in."""
    try:
        database.check_identity(path)
        try:
            with database.reading(path) as connection:
                if database.has_own_tables(connection):
                    return _queried(connection, path, progress, devices)
            warning = "Another program has changed the file's tables; only Otolith's own data were read."
        except (sqlite3.Error, UnicodeDecodeError, _Damaged) as error:
            if isinstance(error, sqlite3.Error) and database.is_locked(error):
                raise OtolithError(f"{path} is locked by another program; close it there and try again.") from error
            warning = (
                "The file is damaged or cut short. All that passes its checksum was read, "
                "but the last rows, calibrations or markers may be missing."
            )
        return _salvaged(path, progress, devices, warning)
    except OSError as error:
        raise OtolithError(f"{path} cannot be read ({error.strerror}); check its permissions and drive.") from error


def _is_wanted(stream: int, devices: bool) -> bool:
    return 0 <= stream < _MOST_STREAMS if devices else stream in (ROWS, LEAD_IN)


def _queried(connection: sqlite3.Connection, path: Path, progress: Progress, devices: bool) -> Contents:
    """Every query is short, because a recorder cannot commit while one runs. Chunks never change once written."""
    contents = Contents()
    connection.execute("BEGIN")
    notes = connection.execute("SELECT kind, json, checksum FROM notes ORDER BY id").fetchall()
    last_id = _last_chunk_id(connection, path)
    connection.execute("COMMIT")
    contents.notes = [note for record in notes if (note := checked_note(record))]
    if len(contents.notes) < len(notes):
        raise _Damaged

    # The first pass leaves the samples on disk, and finds how long each array must be.
    ids: dict[int, list[int]] = defaultdict(list)
    ends: dict[int, tuple[int, int]] = {}
    seen = 0
    survey = "SELECT id, stream, first_row + rows FROM chunks WHERE id > ? AND id <= ? ORDER BY id LIMIT 2048"
    while records := connection.execute(survey, (seen, last_id)).fetchall():
        for chunk_id, stream, stop in records:
            if chunk_id != seen + 1 or type(stream) is not int or type(stop) is not int:
                raise _Damaged
            seen = chunk_id
            ids[stream].append(chunk_id)
            ends[stream] = max(ends.get(stream, (0, 0)), (stop, chunk_id))
    if seen != last_id or len(ends) > _MOST_STREAMS:
        raise _Damaged
    contents.has_devices = any(stream >= 0 for stream in ends)

    wanted = [stream for stream in ids if _is_wanted(stream, devices)]
    done, total = 0, sum(len(ids[stream]) for stream in wanted)
    for stream, (_, chunk_id) in ends.items():
        # Checked before its size is believed. It also shows up a chunk whose stream number is damaged.
        (last,) = _fetch(connection, [chunk_id])
        if stream not in wanted:
            continue
        contents.streams[stream] = Assembly(str(path), last.stop, path.stat().st_size)
        for start in range(0, len(ids[stream]), _BATCH_CHUNKS):
            chunks = _fetch(connection, ids[stream][start : start + _BATCH_CHUNKS])
            contents.streams[stream].add(chunks)
            done += len(chunks)
            progress(done / total)
    return contents


def _last_chunk_id(connection: sqlite3.Connection, path: Path) -> int:
    """Checked, because damage here would otherwise pass for an early end."""
    # SQLite reads the missing part of a last page as zeros, without complaint.
    if path.stat().st_size % connection.execute("PRAGMA page_size").fetchone()[0]:
        raise _Damaged
    newest = [chunk_id for (chunk_id,) in connection.execute("SELECT id FROM chunks ORDER BY id DESC LIMIT 2")]
    last_id, before, *_ = [*newest, 0, 0]
    if newest and last_id != before + 1:
        raise _Damaged
    return int(last_id)


def _fetch(connection: sqlite3.Connection, ids: list[int]) -> list[Chunk]:
    query = f"SELECT {_CHUNK_COLUMNS} FROM chunks WHERE id IN ({', '.join('?' * len(ids))}) ORDER BY id"
    chunks = [chunk for record in connection.execute(query, ids).fetchall() if (chunk := checked_chunk(record))]
    if len(chunks) != len(ids):
        raise _Damaged
    return chunks


def _salvaged(path: Path, progress: Progress, devices: bool, warning: str) -> Contents:
    contents = Contents(warnings=[warning])
    notes: dict[int, Note] = {}
    streams: dict[int, list[Chunk]] = defaultdict(list)
    for row_id, record in surviving_rows(path, progress):
        if note := checked_note(record):
            notes[row_id] = note
        elif chunk := checked_chunk(record):
            contents.has_devices |= chunk.stream >= 0
            if _is_wanted(chunk.stream, devices):
                streams[chunk.stream].append(chunk)
    if not notes and not streams:
        raise OtolithError(f"{path} is damaged or cut short, with no readable data; copy it again from its source.")
    contents.notes = [notes[row_id] for row_id in sorted(notes)]
    for stream, chunks in streams.items():
        chunks.sort(key=lambda chunk: chunk.stop)
        contents.streams[stream] = Assembly(str(path), chunks[-1].stop, path.stat().st_size)
        for start in range(0, len(chunks), _BATCH_CHUNKS):
            contents.streams[stream].add(chunks[start : start + _BATCH_CHUNKS])
    return contents
