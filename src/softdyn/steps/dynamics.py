"""How a liquid relaxes: the MSD, F_s, τ_α, the non-Gaussian parameter and the bonds kept."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from softdyn.core.workers import ALONE, Workers
from softdyn.liquid.bonds import Cages
from softdyn.liquid.dynamics import displacements
from softdyn.liquid.pair_structure import pair_structure
from softdyn.liquid.relaxation import bond_sums, move_sums, relaxation
from softdyn.steps.overlap import Runs
from softdyn.trajectory.timing import time_pairs


def dynamics(
    by_temperature: Sequence[Runs],
    waves: Mapping[str, float],
    bonds: Cages | None,
    blocks: int,
    resamples: int,
    rng: np.random.Generator,
    workers: Workers = ALONE,
) -> pd.DataFrame:
    """A long table. ``waves`` has the wave number of each species that is wanted.

    ``bonds`` tells how to find those, if they are wanted.
    """
    tables = []
    for runs in by_temperature:
        for replica, frames in zip(runs.replicas, runs.frames, strict=True):
            pairs = time_pairs(frames.steps, runs.frame_interval)
            groups = blocks, replica * blocks
            origins = workers.shown(
                displacements(frames, pairs, *groups, runs.cages), len(pairs.origins), "dynamics"
            )
            own = [move_sums(origins, frames, pairs, waves)]
            if bonds:
                own.append(bond_sums(frames, pairs, bonds, *groups))
            tables.append(pd.concat(own).assign(temperature=runs.temperature))
    rows = relaxation(pd.concat(tables), frames.box.dimensions, resamples, rng)
    facts = {
        "quantity": [f"wave_number_{name}" for name in waves],
        "value": list(waves.values()),
        "error": 0.0,
    }
    return pd.concat([rows, pd.DataFrame(facts)], ignore_index=True)


def pair_sums(runs: Runs, blocks: int) -> pd.DataFrame:
    """Of g(r), in the frames that are time origins."""
    origins = (time_pairs(frames.steps, runs.frame_interval).origins for frames in runs.frames)
    return runs.stacked(
        map(partial(pair_structure, blocks=blocks, first_group=0), runs.frames, origins), blocks
    )
