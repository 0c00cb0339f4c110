"""From runs' frames, softness and rearrangements to the sums that the fits need."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import (
    Data,
    Estimate,
    block_count,
    bootstrap,
    estimate,
    group_by_temperature,
    widened,
)
from softdyn.core.space import analysed
from softdyn.core.workers import ALONE, Workers
from softdyn.fitting.measured import STATICS
from softdyn.fitting.refits import ORIGINAL
from softdyn.fitting.tallies import KEYS, KickWindow, Scale, Tallies, scale_of
from softdyn.liquid.dynamics import relaxation_time
from softdyn.softness.descriptors import Descriptor, computed_together
from softdyn.softness.model import SoftnessModel
from softdyn.steps.fields import Fields
from softdyn.steps.overlap import Runs
from softdyn.trajectory.store import FrameSeries

Tables = dict[str, pd.DataFrame]
_ORIGIN_STRIDE = 25  # a rough τ_α is enough to size the blocks
_SCALE_FRAMES = 20  # and these are enough to lay out bins
_STATIC_FRAMES = 64  # of each long run; most are a τ_α or more apart
_RETRAINED_FRAMES = 200
_RETRAINED_SPATIAL_FRAMES = 20  # differences between models on the same frames need few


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


def _rates(data: Data) -> Iterator[Estimate]:
    sums = data[0]["rates"]
    yield estimate("rate", sums["rearranging"] / sums["count"])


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
    grouped = group_by_temperature({"rates": rates}, KEYS)
    rows = widened(bootstrap(_rates, grouped, resamples, rng), grouped)
    sums = grouped[0]["rates"].total()
    counts = {name: sums[name].round().astype(int) for name in ("count", "rearranging")}
    least_error = np.sqrt(sums["rearranging"]) / sums["count"]  # the fits leave such sparse bins out
    errors = np.fmax(rows["error"], least_error)
    return pd.DataFrame(
        {"softness": sums["s"] / sums["count"], **counts, "value": rows["value"], "error": errors}
    )


def models_in(original: SoftnessModel, retrained: pd.DataFrame) -> dict[int, SoftnessModel]:
    return {ORIGINAL: original} | {
        refit: SoftnessModel.from_table(terms) for refit, terms in retrained.groupby("refit")
    }


def _of_refit(tables: Tables, refit: int) -> Tables:
    return {name: table.assign(refit=np.int64(refit)) for name, table in tables.items()}


def tally_retrained(
    run: Fields,
    models: Mapping[int, SoftnessModel],
    temperature: float,
    replica: int,
    half_window: int,
    threshold: float,
    bins: Scale,
    background_distance: float | None,
    workers: Workers = ALONE,
) -> Tables:
    """The sums of a few frames, under each model.

    Frames half a window apart keep ΔS what it is in the whole run.
    """
    frames = run.frames
    chosen = range(0, len(frames), half_window)[:_RETRAINED_FRAMES]
    positions = [frames[index][run.particles] for index in chosen]
    p_hop = list(islice(run.read("p_hop"), 0, chosen.stop, chosen.step))[: len(chosen)]
    window = KickWindow(1, background_distance) if background_distance else None
    under_each = np.stack(list(computed_together(frames, list(models.values()), chosen, workers)), axis=1)
    parts = []
    for refit, softness in zip(models, under_each, strict=True):
        tallies = Tallies(len(chosen), 1, replica, _RETRAINED_SPATIAL_FRAMES)
        for events in run.events():
            tallies.add_events(events)
        rows = zip(positions, softness, p_hop, strict=True)
        tallies.add_frames(rows, frames.box, threshold, bins, float(np.mean(softness)), window)
        parts.append(_of_refit(tallies.tables(temperature), refit))
    return stacked(parts)


def _spread_over(run: FrameSeries, count: int) -> list[int]:
    return np.unique(np.searchsorted(run.steps, np.linspace(run.steps[0], run.steps[-1], count))).tolist()


def tally_statics(
    runs: Runs,
    descriptor: Descriptor,
    models: Mapping[int, SoftnessModel],
    blocks: int,
    workers: Workers = ALONE,
) -> tuple[Tables, Tables]:
    """The moments and correlation of S in frames far apart: as it is, and under each of ``models``."""

    def tallied(count: int, softness: Sequence[np.ndarray]) -> Tables:
        """``softness`` has, for each run, the values in ``count`` frames spread over it."""
        mean = float(np.concatenate(softness, axis=None).mean())
        parts = []
        for replica, run, rows in zip(runs.replicas, runs.frames, softness, strict=True):
            chosen = _spread_over(run, count)
            tallies = Tallies(len(chosen), min(blocks, len(chosen)), replica * blocks)
            frames = (
                (run[k][analysed(run.types)], row, np.nan * row) for k, row in zip(chosen, rows, strict=True)
            )
            tallies.add_frames(frames, run.box, np.inf, Scale(0, 1), mean, None)
            parts.append(
                {name: table for name, table in tallies.tables(runs.temperature).items() if name in STATICS}
            )
        return stacked(parts)

    values = [
        np.array(list(descriptor.values(run, _spread_over(run, _STATIC_FRAMES), workers)))
        for run in runs.frames
    ]
    if not models:
        return tallied(_STATIC_FRAMES, values), {}
    few = _RETRAINED_SPATIAL_FRAMES
    by_run = [
        np.stack(list(computed_together(run, list(models.values()), _spread_over(run, few))), axis=1)
        for run in runs.frames
    ]
    again = (
        _of_refit(tallied(few, under_it), refit) for refit, *under_it in zip(models, *by_run, strict=True)
    )
    return tallied(_STATIC_FRAMES, values), stacked(again)
