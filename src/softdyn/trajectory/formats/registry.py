"""The formats. A reader lists itself here, with what its files begin with."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from softdyn.core.errors import SoftdynError
from softdyn.trajectory.formats.raw import RawFrame

Columns = Sequence[str] | None  # the user's names for those of a table
Reader = Callable[[Path, Columns], Iterator[RawFrame]]


class Format(NamedTuple):
    name: str
    read: Reader
    mark: bytes | None  # a pattern of a binary file's first bytes
    opening: str | None  # or one of a text's first lines that are not blank


FORMATS: dict[str, Format] = {}


def reads(name: str, mark: bytes | None = None, opening: str | None = None) -> Callable[[Reader], Reader]:
    def listed(read: Reader) -> Reader:
        FORMATS[name] = Format(name, read, mark, opening)
        return read

    return listed


def unread(name: str, advice: str, mark: bytes | None = None, opening: str | None = None) -> None:
    """A format that none of softdyn's libraries reads."""

    def refuse(path: Path, columns: Columns) -> Iterator[RawFrame]:
        raise SoftdynError(f"this is {name}, which softdyn does not read. {advice}")

    reads(name, mark, opening)(refuse)
