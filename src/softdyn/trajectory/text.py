"""What the text formats share: decoding, and blocks of particle rows."""

import gzip
import io
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from softdyn.errors import SoftdynError
from softdyn.trajectory.raw import CutOff

_LONGEST_LINE = 2**16


def lines_of(path: Path) -> Iterator[str]:
    """Lines of a text file, gzipped or not, with any line ends or byte-order mark."""
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        try:
            wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")
            with io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", errors="replace") as text:
                while line := text.readline(_LONGEST_LINE):
                    yield line
        except EOFError:
            raise CutOff from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise SoftdynError(f"the gzip data is damaged ({error})") from None


def header_line(lines: Iterator[str]) -> str:
    """The next line of a frame that has begun."""
    line = next(lines, "")
    if not line.endswith("\n"):
        raise CutOff
    return line.strip()


def numbers(words: Sequence[str], count: int, what: str) -> np.ndarray:
    try:
        values = np.array([float(word) for word in words])
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        raise SoftdynError(f"{what} should be {count} finite number(s), not {' '.join(words)[:80]!r}")
    return values


class Rows:
    """The next ``count`` lines, as a table ``width`` columns wide."""

    def __init__(self, lines: Iterator[str], count: int, width: int) -> None:
        self._rows = list(islice(lines, count))
        if len(self._rows) < count:
            if any(row.startswith("ITEM:") for row in self._rows):
                raise SoftdynError(f"the header claims {count} particles, but the frame holds fewer")
            raise CutOff
        last = self._rows[-1]
        if len(last.split()) < width and not any(line.strip() for line in lines):
            raise CutOff
        if not last[-1].isspace() and self._last_word_is_short():
            raise CutOff

    def _last_word_is_short(self) -> bool:
        """With no line end, only its length tells a whole last number from a cut one."""
        lengths = [len(row.split()[-1].lstrip("-")) for row in self._rows[-200:] if row.strip()]
        return bool(lengths[-1] < max(1, np.median(lengths) - 1))

    def columns(self, indices: Sequence[int], dtype: type = float) -> np.ndarray:
        try:
            table: np.ndarray = np.loadtxt(self._rows, dtype, usecols=indices, ndmin=2, comments=None)
        except ValueError as error:
            raise SoftdynError(f"a particle row is malformed: {error}") from None
        if len(table) != len(self._rows):
            raise SoftdynError("there is a blank line among the particle rows")
        return table

    def words(self, index: int) -> np.ndarray:
        return self.columns([index], object)[:, 0].astype(str)
