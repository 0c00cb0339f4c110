"""MD counted as the model counts it, by hops, and what those do to the particles."""

from collections import defaultdict

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import estimated
from softdyn.core.space import analysed
from softdyn.heterogeneity.blocks import FINE, joined
from softdyn.heterogeneity.estimates import peak_ratio
from softdyn.heterogeneity.first_hop import (
    LAG_SHARE,
    Events,
    displaced_sums,
    first_hop_moments,
    unhopped_share,
)
from softdyn.heterogeneity.floors import with_independent_origins
from softdyn.jobs.heterogeneity import Compare
from softdyn.jobs.inputs import runs_by_temperature
from softdyn.liquid.dynamics import WAVE_NUMBERS, displacements
from softdyn.liquid.relaxation import move_sums
from softdyn.rearrangements.outcomes import outcome_shares, outcome_sums
from softdyn.rearrangements.pushes import hop_sums, hops_of, push_sums
from softdyn.rearrangements.sizes import cluster_sizes, onsets_of, size_sums, sizes
from softdyn.runner.job import Job
from softdyn.runner.step import S, Step, planned
from softdyn.steps.overlap import Runs, in_blocks
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.timing import shared_pairs


class MeasureHops(Step):
    """The dense runs at one temperature: Q by first hops, and the hops' size, fate and pushes."""

    half_window = S.rearrangements.half_window
    threshold = S.heterogeneity.overlap_threshold
    blocks = S.heterogeneity.blocks
    push_blocks = S.fits.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("dense", at.temperature)))

    def run(self, job: Job) -> None:
        (runs,) = runs_by_temperature(self.runs, job.input.frames)
        events: list[Events] = list(map(read_columns, job.input.events))
        job.write_all(self._first_hops(runs, events))
        job.write_all(self._pushes(runs, events))

    def _first_hops(self, runs: Runs, events_by_run: list[Events]) -> dict[str, pd.DataFrame]:
        half = self.half_window
        pairs_by_run = shared_pairs(
            [frames.steps[half:-half] for frames in runs.frames], runs.frame_interval, LAG_SHARE
        )
        parts = defaultdict(list)
        clusters = []
        for frames, pairs, events in zip(runs.frames, pairs_by_run, events_by_run, strict=True):
            onsets = onsets_of(events["particle"], events["first_frame"], range(half + 1, len(frames) - half))
            large = np.flatnonzero(analysed(frames.types))
            sums = first_hop_moments(frames, events, pairs, half, FINE, 0).table(runs.temperature)
            parts["overlap"].append(with_independent_origins(pd.DataFrame(sums), pairs.duration))
            parts["outcomes"].append(outcome_sums(frames, events, self.threshold, self.blocks, 0))
            parts["displaced"].append(
                displaced_sums(frames, events, pairs, half, self.threshold, self.blocks)
            )
            parts["sizes"].append(size_sums(frames, frames.box, onsets, large, self.blocks))
            clusters.append(cluster_sizes(frames, frames.box, onsets).assign(temperature=runs.temperature))
        moments = runs.stacked(parts.pop("overlap"), FINE)
        durations = {
            replica: pairs.duration for replica, pairs in zip(runs.replicas, pairs_by_run, strict=True)
        }
        blocks, length = in_blocks(moments, durations, self.blocks, "md_first_hop")
        tables = {name: runs.stacked(own, self.blocks) for name, own in parts.items()}
        return tables | {
            "overlap": joined(moments, blocks),
            "blocks": length,
            "clusters": pd.concat(clusters),
        }

    def _pushes(self, runs: Runs, events_by_run: list[Events]) -> dict[str, pd.DataFrame]:
        blocks = self.push_blocks
        pairs_by_run = shared_pairs([frames.steps for frames in runs.frames], runs.frame_interval, LAG_SHARE)
        parts = defaultdict(list)
        for frames, pairs, events in zip(runs.frames, pairs_by_run, events_by_run, strict=True):
            hops = hops_of(frames, events)
            moves = move_sums(
                displacements(frames, pairs, blocks, 0), frames, pairs, {"A": WAVE_NUMBERS["A"]}
            )
            parts["pushes"].append(push_sums(frames, events, hops, self.half_window, blocks))
            parts["hops"].append(hop_sums(hops, len(frames), blocks))
            parts["moves"].append(moves[moves["quantity"] == "msd_A"])
        return {name: runs.stacked(own, blocks) for name, own in parts.items()}


class DescribeHops(Compare):
    """The size of rearrangements, what they achieve, and χ4* of thermal frames."""

    def run(self, job: Job) -> None:
        sums = job.tables("overlap", "thermal", "outcomes", "displaced", "sizes")
        ratios = peak_ratio(sums["overlap"], sums["thermal"], self.resamples, job.rng())
        tables = [
            estimated(outcome_shares, sums["outcomes"], [], self.resamples, job.rng("shares")),
            estimated(unhopped_share, sums["displaced"], ["time"], self.resamples, job.rng("unhopped")),
            sizes(sums["sizes"], self.resamples, job.rng("sizes")),
            ratios.assign(quantity="thermal_chi4_ratio"),
        ]
        job.write(job.output[0], pd.concat(tables))
