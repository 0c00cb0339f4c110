"""The partial radial distribution functions of a trajectory."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import (
    Estimate,
    Sums,
    estimate,
    estimated,
)
from softdyn.core.space import Box
from softdyn.kernels.shells import shell_sums
from softdyn.trajectory.store.frames import FrameSeries

_BIN = 0.02
_REACH = 4.0
_FRAMES = 8  # the most of a block
_PARTIALS = ("g_AA", "g_AB", "g_BB")


def _partials(positions: np.ndarray, types: np.ndarray, box: Box, bins: int) -> np.ndarray:
    """g_AA, g_AB and g_BB of one frame, (3, bins); NaN where a species is absent."""
    a = positions[types == 0]
    b = positions[types == 1]
    aa, bb, both = (shell_sums(points, box, _BIN, bins)[0] for points in (a, b, np.vstack([a, b])))
    pairs = np.array([aa, (both - aa - bb) / 2, bb])
    possible = np.array([[len(a) ** 2], [len(a) * len(b)], [len(b) ** 2]])
    edges = _BIN * np.arange(bins + 1)
    volumes = np.diff(np.pi * edges**2 if box.dimensions == 2 else 4 / 3 * np.pi * edges**3)
    return pairs / np.where(possible, possible * volumes / box.volume, np.nan)


def pair_structure(frames: FrameSeries, chosen: np.ndarray, blocks: int, first_group: int) -> pd.DataFrame:
    """g_AA, g_AB and g_BB for each block of the ``chosen`` frames."""
    bins = int(frames.box.clipped(_REACH) / _BIN)
    tables = []
    for block, indices in enumerate(np.array_split(chosen, min(blocks, len(chosen)))):
        sampled = indices[:: -(-len(indices) // _FRAMES)]
        partials = np.mean([_partials(frames[k], frames.types, frames.box, bins) for k in sampled], axis=0)
        table = {"group": first_group + block, "distance": (np.arange(bins) + 0.5) * _BIN, "count": 1.0}
        tables.append(pd.DataFrame(table | dict(zip(_PARTIALS, partials, strict=True))))
    return pd.concat(tables)


def mean_structure(shells: pd.DataFrame, resamples: int, rng: np.random.Generator) -> pd.DataFrame:
    """A long table, from those of `pair_structure` with their ``temperature``."""

    def means(sums: Sums) -> Iterator[Estimate]:
        return (estimate(name, sums[name] / sums["count"], distance=sums["distance"]) for name in _PARTIALS)

    return estimated(means, shells, ["distance"], resamples, rng)
