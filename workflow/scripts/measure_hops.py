"""The dense runs at one temperature: their overlap by first hops, and what their rearrangements achieve."""

import pandas as pd

from softdyn.heterogeneity.blocks import FINE, joined, joining
from softdyn.heterogeneity.first_hop import LAG_SHARE, first_hop_moments
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import MeasureHops
from softdyn.rearrangements.outcomes import outcome_sums
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.store import series_by_run
from softdyn.trajectory.timing import shared_pairs

with running(globals(), MeasureHops) as job:
    runs, reads, half = series_by_run(job.input.frames), job.reads, job.reads.half_window
    pairs_by_run = shared_pairs(
        [run.steps[half:-half] for run in runs], reads.runs[0].frame_interval, LAG_SHARE
    )
    tables, outcomes, durations = [], [], {}
    for run, frames, pairs, path in zip(reads.runs, runs, pairs_by_run, job.input.events, strict=True):
        events, durations[run.replica] = read_columns(path), pairs.duration
        tables.append(
            first_hop_moments(frames, events, pairs, half, FINE, run.replica * FINE).table(job.at.temperature)
        )
        outcomes.append(
            outcome_sums(frames, events, reads.threshold, reads.blocks, run.replica * reads.blocks)
        )
    moments = pd.concat(map(pd.DataFrame, tables))
    blocks, length = joining(moments, durations, reads.blocks)
    job.write(job.output.overlap, joined(moments, blocks))
    job.write(job.output.outcomes, job.labelled(pd.concat(outcomes)))
    row = {"source": ["md_first_hop"], "quantity": ["block_in_half_lives"], "value": [length]}
    job.write(job.output.blocks, job.labelled(row))
