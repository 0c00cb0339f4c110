"""S4(q) at a time of the caller's choosing."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Data, Estimate, block_count, bootstrap, estimate, widened
from softdyn.heterogeneity import floors
from softdyn.heterogeneity.curves import Curves, grouped_moments
from softdyn.heterogeneity.overlap import overlap_moments
from softdyn.liquid.bonds import Cages
from softdyn.liquid.dynamics import displacements
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import Pairs

_LAGS_A_BLOCK = 2


def _shells(data: Data) -> Iterator[Estimate]:
    curves = Curves(data[0.0]["overlap"])
    yield estimate("s4", curves.s4[:, 0], wave_number=curves.shells.q)


def structure_factor_at(
    frames: FrameSeries,
    pairs: Pairs,
    threshold: float,
    most_blocks: int,
    resamples: int,
    rng: np.random.Generator,
    cages: Cages | None = None,
) -> pd.DataFrame:
    """``pairs`` has one time."""
    blocks = block_count(pairs.duration / (_LAGS_A_BLOCK * pairs.times[0]), most_blocks)
    moments = overlap_moments(displacements(frames, pairs, blocks, 0, cages), frames, pairs.times, threshold)
    table = floors.with_independent_origins(pd.DataFrame(moments.table(0.0)), pairs.duration)
    grouped = grouped_moments({"overlap": table})
    rows = widened(bootstrap(_shells, grouped, resamples, rng), grouped)
    curves = Curves(grouped[0.0]["overlap"].total())
    floor = rows["value"] * floors.of_shells(curves.shells.modes, curves.independent_origins[0])
    return pd.DataFrame(
        {"wave_number": rows["wave_number"], "s4": rows["value"], "error": np.fmax(rows["error"], floor)}
    )
