"""Q, χ4 and S4: the sums over runs of MD, and the estimates from the sums of any source."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from softdyn.core.workers import ALONE, Workers
from softdyn.heterogeneity.blocks import FINE, joined, joining, without_short_runs
from softdyn.heterogeneity.estimates import heterogeneity, with_unresolved
from softdyn.heterogeneity.fit_errors import with_fit_errors
from softdyn.heterogeneity.floors import with_independent_origins
from softdyn.heterogeneity.overlap import Scales, overlap_moments
from softdyn.liquid.bonds import Cages
from softdyn.liquid.dynamics import displacements
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import shared_pairs


class Runs(NamedTuple):
    """At one temperature. Forks share a replica, since they share a start."""

    frames: Sequence[FrameSeries]
    replicas: Sequence[int]
    temperature: float
    frame_interval: float
    cages: Cages | None = None  # if displacements are relative to them

    def stacked(self, tables: Iterable[pd.DataFrame], blocks: int) -> pd.DataFrame:
        """From a table for each run, whose groups number up to ``blocks``."""
        each = zip(self.replicas, tables, strict=True)
        rows = pd.concat(table.assign(group=table["group"] + replica * blocks) for replica, table in each)
        return rows.assign(temperature=self.temperature)


def in_blocks(
    moments: pd.DataFrame, durations: Mapping[int, float], most: int, source: str
) -> tuple[pd.Series, pd.DataFrame]:
    """`joining`, with the blocks' length as a table."""
    blocks, length = joining(moments, durations, most)
    row = {"temperature": moments["temperature"].max(), "source": source, "quantity": "block_in_half_lives"}
    return blocks, pd.DataFrame([row | {"value": length}])


def overlap_sums(
    runs: Runs,
    threshold: float,
    most_blocks: int,
    workers: Workers = ALONE,
    thermal: Sequence[FrameSeries] = (),
) -> dict[str, pd.DataFrame]:
    """The tables ``overlap`` and ``blocks``, and ``thermal`` for the same runs before their quench."""
    pairs_by_run = shared_pairs([frames.steps for frames in runs.frames], runs.frame_interval)

    def measured(series: Sequence[FrameSeries]) -> pd.DataFrame:
        tables = []
        for replica, frames, pairs in zip(runs.replicas, series, pairs_by_run, strict=True):
            origins = workers.shown(
                displacements(frames, pairs, FINE, replica * FINE, runs.cages), len(pairs.origins), "overlap"
            )
            moments = overlap_moments(origins, frames, pairs.times, threshold).table(runs.temperature)
            tables.append(with_independent_origins(pd.DataFrame(moments), pairs.duration))
        return pd.concat(tables)

    moments = measured(runs.frames)
    durations = {replica: pairs.duration for replica, pairs in zip(runs.replicas, pairs_by_run, strict=True)}
    blocks, length = in_blocks(moments, durations, most_blocks, "md")
    return {
        "overlap": joined(moments, blocks),
        "thermal": joined(measured(thermal) if thermal else moments[:0], blocks),
        "blocks": length,
    }


def estimates(
    moments: pd.DataFrame,
    largest_wave_number: float,
    resamples: int,
    rng: np.random.Generator,
    blocks: pd.DataFrame | None = None,
    shifts: pd.DataFrame | None = None,
    reference: float | None = None,
    scales: Scales | None = None,
    temperatures: Iterable[float] = (),
) -> pd.DataFrame:
    """``blocks`` tell which MD is too short, and ``shifts`` what the fits add to a model's errors."""
    if reference is None or reference not in set(moments["temperature"]):
        reference = float(moments["temperature"].max())
    rows = with_unresolved(
        heterogeneity(moments, reference, largest_wave_number, resamples, rng, scales), temperatures
    )
    if blocks is not None:
        rows = without_short_runs(rows, blocks)
    rows["sampling_error"] = rows["error"]
    return rows if shifts is None else with_fit_errors(rows, shifts)
