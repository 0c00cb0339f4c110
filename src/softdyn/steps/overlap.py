"""Q, χ4 and S4: the sums over runs of MD, and the estimates from the sums of any source."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from softdyn.core.seeds import Streams
from softdyn.core.space import analysed
from softdyn.core.workers import ALONE, Workers
from softdyn.heterogeneity.blocks import FINE, joined, joining, without_short_runs
from softdyn.heterogeneity.estimates import heterogeneity, peak_ratio, with_unresolved
from softdyn.heterogeneity.first_hop import LAG_SHARE, displaced_sums, first_hop_moments, unhopped_shares
from softdyn.heterogeneity.fit_errors import with_fit_errors
from softdyn.heterogeneity.floors import with_independent_origins
from softdyn.heterogeneity.overlap import Scales, overlap_moments
from softdyn.liquid.bonds import Cages
from softdyn.liquid.dynamics import displacements
from softdyn.rearrangements.outcomes import outcome_shares, outcome_sums
from softdyn.rearrangements.sizes import cluster_sizes, onsets_of, size_sums, sizes
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.timing import shared_pairs


class Runs(NamedTuple):
    """At one temperature. Forks share a replica, since they share a start."""

    frames: Sequence[FrameSeries]
    replicas: Sequence[int]
    temperature: float
    frame_interval: float
    cages: Cages | None = None  # if displacements are relative to them


def _block_table(runs: Runs, source: str, length: float) -> pd.DataFrame:
    row = {
        "temperature": runs.temperature,
        "source": source,
        "quantity": "block_in_half_lives",
        "value": length,
    }
    return pd.DataFrame([row])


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
    blocks, length = joining(moments, durations, most_blocks)
    return {
        "overlap": joined(moments, blocks),
        "thermal": joined(measured(thermal) if thermal else moments[:0], blocks),
        "blocks": _block_table(runs, "md", length),
    }


def hop_sums(
    runs: Runs,
    events_by_run: Iterable[dict[str, np.ndarray]],
    half_window: int,
    threshold: float,
    most_blocks: int,
) -> dict[str, pd.DataFrame]:
    """The overlap by first hops, and what the rearrangements are like."""
    with_p_hop = [frames.steps[half_window:-half_window] for frames in runs.frames]
    pairs_by_run = shared_pairs(with_p_hop, runs.frame_interval, LAG_SHARE)
    overlaps = []
    parts = defaultdict(list)
    durations = {}
    for replica, frames, pairs, events in zip(
        runs.replicas, runs.frames, pairs_by_run, events_by_run, strict=True
    ):
        durations[replica] = pairs.duration
        sums = first_hop_moments(frames, events, pairs, half_window, FINE, replica * FINE).table(
            runs.temperature
        )
        overlaps.append(with_independent_origins(pd.DataFrame(sums), pairs.duration))

        seen = range(half_window + 1, len(frames) - half_window)
        onsets = onsets_of(events["particle"], events["first_frame"], seen)
        in_blocks = {
            "outcomes": outcome_sums(frames, events, threshold, most_blocks, 0),
            "displaced": displaced_sums(frames, events, pairs, half_window, threshold, most_blocks),
            "sizes": size_sums(
                frames, frames.box, onsets, np.flatnonzero(analysed(frames.types)), most_blocks
            ),
        }
        for name, table in in_blocks.items():
            parts[name].append(table.assign(group=table["group"] + replica * most_blocks))
        parts["clusters"].append(cluster_sizes(frames, frames.box, onsets))

    moments = pd.concat(overlaps)
    blocks, length = joining(moments, durations, most_blocks)
    tables = {name: pd.concat(own).assign(temperature=runs.temperature) for name, own in parts.items()}
    return tables | {"overlap": joined(moments, blocks), "blocks": _block_table(runs, "md_first_hop", length)}


def describe_hops(sums: dict[str, pd.DataFrame], resamples: int, streams: Streams) -> pd.DataFrame:
    """The size of rearrangements, what they achieve, and χ4* of thermal frames."""
    ratios = peak_ratio(sums["overlap"], sums["thermal"], resamples, streams())
    tables = [
        outcome_shares(sums["outcomes"], resamples, streams("shares")),
        unhopped_shares(sums["displaced"], resamples, streams("unhopped")),
        sizes(sums["sizes"], resamples, streams("sizes")),
        ratios.assign(quantity="thermal_chi4_ratio"),
    ]
    return pd.concat(tables)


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
