"""The answers given for earlier tables, by their header."""

import hashlib
from pathlib import Path

import msgspec

from otolith.files.options import ReadOptions
from otolith.files.output_file import cannot_write, whole_file
from otolith.files.places import settings_folder
from otolith.files.table_preview import Preview
from otolith.signals.errors import OtolithError

_FORMAT_VERSION = 1


class _Stored(msgspec.Struct):
    format_version: int
    header: tuple[str, ...]
    options: ReadOptions


def _path(preview: Preview) -> Path:
    """One file for each header, so that two windows, or one damaged file, cannot lose the others."""
    key = hashlib.sha256(msgspec.json.encode([preview.names, preview.units])).hexdigest()[:24]
    return settings_folder() / "mappings" / f"{key}.json"


def recall(preview: Preview) -> ReadOptions | None:
    """None also for what is damaged or comes from a newer version: the user is then asked again."""
    try:
        stored = msgspec.json.decode(_path(preview).read_bytes(), type=_Stored)
    except (OSError, ValueError, msgspec.DecodeError, OtolithError):
        return None
    return stored.options if stored.format_version == _FORMAT_VERSION else None


def remember(preview: Preview, options: ReadOptions | None) -> None:
    """None forgets."""
    path = _path(preview)
    try:
        if options is None:
            path.unlink(missing_ok=True)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error
    with whole_file(path, overwrite=True) as draft:
        draft.write_bytes(msgspec.json.format(msgspec.json.encode(_Stored(_FORMAT_VERSION, preview.names, options))))
