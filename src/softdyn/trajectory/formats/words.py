"""Rows of words as numbers, by one compiled pass over their bytes. NumPy and Arrow are far slower."""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import simd
from softdyn.kernels.jit import inline, kernel

_SPACE, _NEWLINE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _E = b" \n+-.09e"
_LOWER_CASE = 32  # the bit that makes a letter so
_POWERS = 10.0 ** np.arange(300)
_FULL = 10**17  # an integer has room for no further digit, which is below the rounding anyway


class Words(NamedTuple):
    """Each array is (width, rows). A word that is no plain number has the value NaN."""

    text: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray

    def column(self, index: int) -> np.ndarray | None:
        """Its words as text; None unless they are ASCII."""
        lengths = self.ends[index] - self.starts[index]
        places = np.arange(lengths.max())
        letters = self.text.take(self.starts[index, :, None] + places, mode="clip") * (
            places < lengths[:, None]
        )
        return letters.astype(np.uint32).view(f"U{len(places)}")[:, 0] if letters.max() < 128 else None


@inline
def _digits(text: np.ndarray, at: int, number: int) -> tuple[int, int, int]:
    """Append digits to ``number``. Returns it, how many it took, and where the digits end."""
    taken = 0
    while _ZERO <= simd.item(text, at) <= _NINE:
        if number < _FULL:
            number = 10 * number + (simd.item(text, at) - _ZERO)
            taken += 1
        at += 1
    return number, taken, at


@inline
def _number(text: np.ndarray, start: int) -> tuple[float, int]:
    """The number that begins here, or NaN, and where it ends."""
    first = start + (text[start] in (_PLUS, _MINUS))
    number, whole, at = _digits(text, first, 0)
    exponent = at - first - whole
    decimals = 0
    if text[at] == _POINT:
        number, decimals, at = _digits(text, at + 1, number)
    if text[at] | _LOWER_CASE == _E:
        sign = text[at + 1]
        power, length, at = _digits(text, at + 1 + (sign in (_PLUS, _MINUS)), 0)
        exponent += len(_POWERS) * 2 if not length else -power if sign == _MINUS else power
    exponent -= decimals
    if not whole + decimals or abs(exponent) >= len(_POWERS):
        return np.nan, at
    size = number / _POWERS[-exponent] if exponent < 0 else number * _POWERS[exponent]
    return -size if text[start] == _MINUS else size, at


@kernel
def _split(text: np.ndarray, starts: np.ndarray, ends: np.ndarray, values: np.ndarray) -> bool:
    """``text`` ends with a line end. False if a row is missing, or has too few words."""
    width, rows = values.shape
    at = 0
    for row in range(rows):
        if at == len(text):
            return False
        for column in range(width):
            while text[at] <= _SPACE:
                if text[at] == _NEWLINE:
                    return False
                at += 1
            starts[column, row] = at
            value, at = _number(text, at)
            while text[at] > _SPACE:
                value = np.nan
                at += 1
            values[column, row] = value
            ends[column, row] = at
        while text[at] != _NEWLINE:
            at += 1
        at += 1
    return True


def words_of(block: bytes, rows: int, width: int) -> Words | None:
    """None unless the block is that many whole rows, none of them blank or short."""
    if not block.endswith(b"\n") or len(block) < 2 * rows * width:
        return None
    starts, ends = np.empty((2, width, rows), np.int64)
    words = Words(np.frombuffer(block, np.uint8), starts, ends, np.empty((width, rows)))
    return words if _split(*words) else None
