"""Vectors as wide as this processor's, and arrays aligned to them."""

import numpy as np
from numpy.typing import DTypeLike

from softdyn.kernels import simd
from softdyn.kernels.jit import WIDTH

_CACHE_LINE = 64  # bytes; a vector that straddles two lines costs two loads

zeros, lane_numbers, load = simd.makers(WIDTH)


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that begin on a cache line."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)
