"""The two keys by which a stored JSON file names its format and version."""

import codecs

import msgspec


class Heading(msgspec.Struct):
    format: str
    version: int


def without_mark(data: bytes) -> bytes:
    """An editor on Windows may put a byte-order mark in front, which JSON forbids."""
    return data.removeprefix(codecs.BOM_UTF8)


def version_in(data: bytes, format_name: str) -> int | None:
    """None if it is cut short, or in another format. A newer version's other keys are not looked at."""
    try:
        heading = msgspec.json.decode(data, type=Heading)
    except (ValueError, RecursionError):
        return None
    return heading.version if heading.format == format_name else None
