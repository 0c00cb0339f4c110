"""What the text formats share: decoding, and blocks of particle rows."""

import codecs
import io
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from xopen import xopen

from softdyn.core import limits
from softdyn.core.errors import SoftdynError
from softdyn.trajectory.formats.raw import CutOff
from softdyn.trajectory.formats.words import words_of

_CHUNK = 2**15  # bytes, and fewer than the longest line
_UNPACKED_CHUNK = 2**13  # a read that meets the end of a cut-off archive is lost whole
_PZSTD = b"\x2a\x4d\x18"  # it begins with a frame that readers skip
_NEWLINE = ord("\n")
_COMPARED_ROWS = 200  # whose last words show how long a whole one is


def _decoded(path: Path) -> Iterator[bytes]:
    """The text as UTF-8 with plain line ends."""
    # Given a name, xopen would trust its suffix and not the content.
    with path.open("rb", 0) as named, open(named.fileno(), "rb", closefd=False) as file:
        stream: Any = xopen(file, "rb", threads=0, format="zst" if _PZSTD in file.peek(4)[:4] else None)
        try:
            letters = codecs.getincrementaldecoder(json.detect_encoding(stream.peek(4)))("replace")
            decoder = io.IncrementalNewlineDecoder(letters, translate=True)
            while data := stream.read1(_CHUNK if stream is file else _UNPACKED_CHUNK):
                yield decoder.decode(data).replace("\N{MINUS SIGN}", "-").encode()
            yield decoder.decode(b"", final=True).encode()
        except EOFError:
            raise CutOff from None
        except Exception as error:  # each format's library has a kind of its own
            raise SoftdynError(f"the data is damaged ({error})") from None


def _chunks(path: Path) -> Iterator[bytes]:
    """Blank lines count as one long line, since a small archive can hold a gigabyte of either."""
    length = 0
    for chunk in _decoded(path):
        is_unbroken = chunk.isspace() or b"\n" not in chunk
        if length + (len(chunk) if is_unbroken else chunk.index(b"\n")) > limits.LINE:
            raise SoftdynError(
                f"a line is longer than {limits.LINE:,} bytes, which is the most that softdyn reads"
            )
        length = length + len(chunk) if is_unbroken else len(chunk) - chunk.rindex(b"\n")
        yield chunk


class Lines(Iterator[str]):
    """Lines one by one, or thousands at once."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._chunk = b""
        self._start = 0

    def __next__(self) -> str:
        line = b""
        while not line.endswith(b"\n") and self._refill():
            end = self._chunk.find(b"\n", self._start) + 1 or len(self._chunk)
            line += self._chunk[self._start : end]
            self._start = end
        if not line:
            raise StopIteration
        return line.decode(errors="replace")

    def _refill(self) -> bool:
        """False at the end of the file."""
        if self._start == len(self._chunk):
            self._chunk = next(self._chunks, b"")
            self._start = 0
        return bool(self._chunk)

    def take(self, count: int) -> bytes:
        """The next ``count`` lines, or all that are left."""
        pieces = []
        while count and self._refill():
            is_end = np.frombuffer(self._chunk, np.uint8, offset=self._start) == _NEWLINE
            found = min(count, int(np.count_nonzero(is_end)))
            length = int(np.flatnonzero(is_end)[count - 1]) + 1 if found == count else len(is_end)
            pieces.append(self._chunk[self._start : self._start + length])
            self._start += length
            count -= found
        return b"".join(pieces)


def lines_of(path: Path) -> Lines:
    """Lines of a text file, compressed or not, with any line ends or byte-order mark."""
    return Lines(_chunks(path))


def head_of(path: Path, count: int) -> list[str]:
    """The first lines that are not blank, as far as the file's first chunks hold them."""
    start = b""
    with suppress(CutOff):  # its reader will meet that again
        for chunk in _decoded(path):
            start += chunk
            if len(start) > 2 * limits.LINE:
                break
    lines = filter(str.strip, io.StringIO(start.decode(errors="replace")))
    return [line[: limits.LINE] for line in islice(lines, count)]


def ends_in_a_cut_number(rows: Sequence[str], separator: str | None = None) -> bool:
    """With no line end after it, only its length tells a whole last number from a cut one."""
    lengths = [len(row.split(separator)[-1].strip().lstrip("-")) for row in rows[-_COMPARED_ROWS:]]
    return not rows[-1][-1].isspace() and lengths[-1] < float(np.median(lengths)) - 1


def header_line(lines: Iterator[str], may_be_blank: bool = False) -> str:
    """The next line of a frame that has begun."""
    line = next((line for line in lines if may_be_blank or line.strip()), "")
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


def _are_whole(values: np.ndarray) -> bool:
    return bool((values == np.rint(values)).all() and np.abs(values).max() < 2**53)


class Rows:
    """The next ``count`` lines, as a table ``width`` columns wide."""

    def __init__(self, lines: Iterator[str], count: int, width: int) -> None:
        self._block = (
            lines.take(count) if isinstance(lines, Lines) else "".join(islice(lines, count)).encode()
        )
        self._words = words_of(self._block, count, width)
        self._rows: list[str] = []
        if self._words is None:
            self._read_loosely(lines, count, width)

    def _read_loosely(self, lines: Iterator[str], count: int, width: int) -> None:
        """Any spacing, with blank lines. This also tells a cut-off file from a damaged one."""
        rows = list(filter(str.strip, io.StringIO(self._block.decode(errors="replace"))))
        rows += islice(filter(str.strip, lines), count - len(rows))
        if any(row.startswith("ITEM:") for row in rows):
            raise SoftdynError(f"the header claims {count} particles, but the frame holds fewer")
        if len(rows) < count:
            raise CutOff
        if len(rows[-1].split()) < width and not any(line.strip() for line in lines):
            raise CutOff
        if rows[-1].endswith("-") or ends_in_a_cut_number(rows):
            raise CutOff
        self._rows = rows

    def columns(self, indices: Sequence[int], dtype: type = float) -> np.ndarray:
        if self._words is not None and dtype is not object:
            values = self._words.values[list(indices)].T
            is_exact = np.isfinite(values).all() and (dtype is float or _are_whole(values))
            if is_exact:  # or NumPy reads it, and names any row at fault
                return values.astype(dtype, order="C")
        try:
            rows = self._rows or io.StringIO(self._block.decode(errors="replace"))
            table: np.ndarray = np.loadtxt(rows, dtype, usecols=indices, ndmin=2, comments=None)
        except ValueError as error:
            raise SoftdynError(f"a particle row is malformed: {error}") from None
        return table

    def named(self, names: Sequence[str], name: str) -> np.ndarray | None:
        """The numbers in that column, if it is among ``names``."""
        return self.columns([names.index(name)])[:, 0] if name in names else None

    def words(self, index: int) -> np.ndarray:
        column = None if self._words is None else self._words.column(index)
        return self.columns([index], object)[:, 0].astype(str) if column is None else column
