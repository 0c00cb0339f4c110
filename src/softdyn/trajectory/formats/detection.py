"""Telling a file's format from its content, so that any name will do, and handing it to its reader."""

import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from softdyn.trajectory import formats
from softdyn.trajectory.formats import tables
from softdyn.trajectory.formats.raw import RawFrame, UnknownFormat
from softdyn.trajectory.formats.registry import FORMATS, Columns
from softdyn.trajectory.formats.text import head_of

_MARK = 32  # bytes

for _module in pkgutil.iter_modules(formats.__path__):
    import_module(f"{formats.__name__}.{_module.name}")


def _unknown(head: list[str]) -> UnknownFormat:
    first = head[0].strip()
    if not "".join(first.split()).isprintable() or first.count("\ufffd") > 2:
        seen = "it is binary, or text in an unmarked encoding"
    elif tables.holds_numbers(head):
        seen = f"it begins {first[:60]!r}. If it is a table of tracks, {tables.ASK_FOR_COLUMNS}"
    else:
        seen = f"it begins {first[:30]!r}"
    return UnknownFormat(f"not GSD, a LAMMPS dump or XYZ, nor another format that softdyn reads: {seen}")


def format_of(path: Path, columns: Columns = None) -> str | None:
    """None for an empty file."""
    with path.open("rb") as file:
        start = file.read(_MARK)
    for name, _, mark, _ in FORMATS.values():
        if mark and re.match(mark, start, re.DOTALL):
            return name
    if not (head := head_of(path, tables.HEAD)):
        return None
    for name, _, _, opening in () if columns else FORMATS.values():
        if opening and re.match(opening, "".join(head).lstrip(), re.IGNORECASE):
            return name
    if columns or any(map(tables.names_columns, head)):
        return "table"
    raise _unknown(head)


def frames_in(path: Path, columns: Columns = None) -> Iterator[RawFrame]:
    if name := format_of(path, columns):
        yield from FORMATS[name].read(path, columns)
