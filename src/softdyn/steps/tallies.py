"""From runs' frames, softness and rearrangements to the sums that the fits need."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import (
    block_count,
    estimate,
    estimated,
)
from softdyn.core.workers import ALONE, Workers
from softdyn.fitting.tallies import KickWindow, Scale, Tallies, scale_of
from softdyn.liquid.dynamics import relaxation_time
from softdyn.steps.fields import Fields
from softdyn.trajectory.store.frames import FrameSeries

Tables = dict[str, pd.DataFrame]
_ORIGIN_STRIDE = 25  # a rough τ_α is enough to size the blocks
_SCALE_FRAMES = 20  # and these are enough to lay out bins


def bins_of(softness: Iterable[np.ndarray]) -> Scale:
    return scale_of(islice((row for row in softness if np.isfinite(row).any()), _SCALE_FRAMES))


def stacked(parts: Iterable[Mapping[str, pd.DataFrame]]) -> Tables:
    parts = list(parts)
    return {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}


def _in_blocks(frames: FrameSeries, most: int, replica: int, replicas: int) -> tuple[Tallies, float]:
    """Empty sums, and the length of their blocks in τ_α."""
    relaxations = (
        len(frames) / relaxation_time(frames, 1.0, stride=_ORIGIN_STRIDE) if len(frames) > 2 else np.nan
    )
    blocks = block_count(relaxations, most, replicas)
    return Tallies(len(frames), blocks, first_group=replica * most), relaxations / blocks


def tally_run(
    run: Fields,
    temperature: float,
    threshold: float,
    bins: Scale,
    window: KickWindow | None,
    most_blocks: int,
    replica: int = 0,
    replicas: int = 1,
    workers: Workers = ALONE,
) -> tuple[Tables, float]:
    """The sums, and the length of their blocks in τ_α."""
    frames = run.frames
    tallies, block_length = _in_blocks(frames, most_blocks, replica, replicas)
    for events in run.events():
        tallies.add_events(events)
    positions = (frame[run.particles] for frame in workers.shown(frames, len(frames), "frames"))
    rows = zip(positions, run.read("softness"), run.read("p_hop"), strict=True)
    tallies.add_frames(rows, frames.box, threshold, bins, scale_of(run.read("softness")).centre, window)
    return tallies.tables(temperature), block_length


def probability(
    runs: Sequence[Fields],
    indicator: str,
    threshold: float,
    lead: int,
    most_blocks: int,
    resamples: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """P(R|S) alone, of any liquid, from the same sums. S is taken ``lead`` frames before R."""
    bins = bins_of(runs[0].read("softness"))
    parts = []
    for replica, run in enumerate(runs):
        tallies, _ = _in_blocks(run.frames, most_blocks, replica, len(runs))
        later = islice(run.read(indicator), lead, None)
        for frame, rows in enumerate(zip(run.read("softness"), later, strict=False)):
            tallies.add_rates(frame, *rows, threshold, bins)
        parts.append(tallies.tables(0))
    if (rates := stacked(parts)["rates"]).empty:
        return pd.DataFrame()
    sums = rates.groupby("bin").sum().reset_index()
    rows = estimated(
        lambda own: [estimate("rate", own["rearranging"] / own["count"])], rates, ["bin"], resamples, rng
    )
    counts = {name: sums[name].round().astype(int) for name in ("count", "rearranging")}
    least_error = np.sqrt(sums["rearranging"]) / sums["count"]  # the fits leave such sparse bins out
    errors = np.fmax(rows["error"], least_error)
    return pd.DataFrame(
        {"softness": sums["s"] / sums["count"], **counts, "value": rows["value"], "error": errors}
    )
