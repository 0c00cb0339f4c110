"""The sums behind the pushes, and the displacements of the same inherent states."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from softdyn.heterogeneity.first_hop import LAG_SHARE
from softdyn.liquid.dynamics import WAVE_NUMBERS, displacements
from softdyn.liquid.relaxation import move_sums, relaxation
from softdyn.rearrangements.pushes import hop_sums, hops_of, push_sums
from softdyn.steps.overlap import Runs
from softdyn.trajectory.timing import shared_pairs


def tally_pushes(
    runs: Runs, events_by_run: Iterable[dict[str, np.ndarray]], half_window: int, blocks: int
) -> dict[str, pd.DataFrame]:
    """The tables ``pushes``, ``hops`` and ``moves``, of the evenly sampled runs at one temperature."""
    pairs_by_run = shared_pairs([frames.steps for frames in runs.frames], runs.frame_interval, LAG_SHARE)
    parts = defaultdict(list)
    for replica, frames, pairs, events in zip(
        runs.replicas, runs.frames, pairs_by_run, events_by_run, strict=True
    ):
        hops = hops_of(frames, events)
        moves = move_sums(displacements(frames, pairs, blocks, 0), frames, pairs, {"A": WAVE_NUMBERS["A"]})
        tables = {
            "pushes": push_sums(frames, events, hops, half_window, blocks),
            "hops": hop_sums(hops, len(frames), blocks),
            "moves": moves[moves["quantity"] == "msd_A"],
        }
        for name, table in tables.items():
            parts[name].append(table.assign(group=table["group"] + replica * blocks))
    return {name: pd.concat(own).assign(temperature=runs.temperature) for name, own in parts.items()}


def inherent_moves(sums: pd.DataFrame, resamples: int, rng: np.random.Generator) -> pd.DataFrame:
    """The MSD and the non-Gaussian parameter, under the names that a model's have."""
    rows = relaxation(sums, 3, resamples, rng).dropna(subset="time")
    return rows.assign(quantity=rows["quantity"].str.removesuffix("_A"), source="md")
