"""The structure functions of particles of many sizes. Each shell is in r/σ_ij, with σ_ij = (σ_i + σ_j)/2."""

import numpy as np

from softdyn.core.space import Frame, effective_sizes
from softdyn.kernels.jit import kernel
from softdyn.kernels.pair_list import pair_list
from softdyn.softness.basis import WIDTH

CENTRES = WIDTH * np.arange(14, 61)  # from 0.7, which is nearer than any pair, to the third shell
_TAILS = 4  # shells on each side, beyond which a Gaussian is below 1e-8
_WEIGHTINGS = ("scaled_radial", "scaled_radial_by_size")
NAMES = ("size", "size_squared", *(f"{kind}_{centre:.2f}" for kind in _WEIGHTINGS for centre in CENTRES))


@kernel
def _shells(i: np.ndarray, j: np.ndarray, r: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(sizes), len(_WEIGHTINGS), len(CENTRES)))
    for n in range(len(r)):
        scaled = 2 * r[n] / (sizes[i[n]] + sizes[j[n]])
        nearest = int(np.rint((scaled - CENTRES[0]) / WIDTH))
        first = max(0, nearest - _TAILS)
        if first >= len(CENTRES):
            continue
        gap = (scaled - CENTRES[0]) / WIDTH - first
        # From one shell to the next a Gaussian changes by a ratio, and that ratio by exp(-2).
        weight = np.exp(-gap * gap)
        ratio = np.exp(2 * gap - 1)
        own = sums[i[n]]
        excess = sizes[j[n]] - 1
        for shell in range(first, min(len(CENTRES), nearest + _TAILS + 1)):
            own[0, np.uint32(shell)] += weight
            own[1, np.uint32(shell)] += weight * excess
            weight *= ratio
            ratio *= np.exp(-2.0)
    return sums


def sized_functions(frame: Frame, cutoff: float) -> np.ndarray:
    """(N, len(NAMES)), from the neighbours within ``cutoff``."""
    assert frame.diameters is not None
    sizes = effective_sizes(frame.diameters)
    reach = min(cutoff, (CENTRES[-1] + (_TAILS + 1) * WIDTH) * sizes.max())
    shells = _shells(*pair_list(frame.positions, frame.box, reach), sizes)
    return np.column_stack([sizes - 1, (sizes - 1) ** 2, shells.reshape(len(sizes), -1)])
