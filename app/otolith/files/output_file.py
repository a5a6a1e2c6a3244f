"""Writes a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from otolith.signals.errors import OtolithError


def already_exists(path: Path) -> OtolithError:
    return OtolithError(f"{path} already exists; choose another name.")


def cannot_write(path: Path, error: Exception) -> OtolithError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return OtolithError(f"The folder {path.parent} does not exist; create it, or choose another.")
    cause = getattr(error, "strerror", None) or error
    return OtolithError(f"{path} cannot be written ({cause}); choose a folder that is writable and has free space.")


@contextmanager
def whole_file(path: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Give an empty draft beside `path`, which takes its name only if the block ends without an exception."""
    draft = path.parent / f".otolith-{secrets.token_hex(6)}.part"
    try:
        if path.is_dir():
            raise OtolithError(f"{path} is a folder; name a file.")
        if not overwrite and os.path.lexists(path):
            raise already_exists(path)
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if not overwrite:
            # Claims the name, which may have been taken meanwhile. Hard links would too, but not on a memory stick.
            path.touch(exist_ok=False)
        draft.replace(path)
    except FileExistsError as error:
        raise already_exists(path) from error
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()
