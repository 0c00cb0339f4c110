"""Overlap moments of the long runs at one temperature."""

from softdyn.heterogeneity.overlap import overlap_moments
from softdyn.liquid.dynamics import displacements
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import MeasureOverlap
from softdyn.trajectory.store import series_by_run
from softdyn.trajectory.timing import shared_pairs

with running(globals(), MeasureOverlap) as job:
    runs, blocks, tables = series_by_run(job.input), job.reads.blocks, []
    pairs_by_run = shared_pairs([run.steps for run in runs], job.reads.runs[0].frame_interval)
    for run, frames, pairs in zip(job.reads.runs, runs, pairs_by_run, strict=True):
        # Forks share a start, so their stretches of one age make one group.
        origins = job.progress(
            displacements(frames, pairs, blocks, run.replica * blocks), len(pairs.origins), "origins"
        )
        moments = overlap_moments(origins, frames, pairs.times, job.reads.threshold)
        tables.append(moments.table(job.at.temperature))
    job.write_batches(job.output[0], tables)
