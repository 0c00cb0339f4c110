"""Overlap moments of the long runs at one temperature."""

from softdyn.heterogeneity.particles import displacements, overlap_moments
from softdyn.pipeline.job import running
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.timing import shared_pairs

with running(globals()) as job:
    runs, blocks, tables = (
        [FrameSeries(frames) for frames in job.frames_by_run()],
        job["heterogeneity.blocks"],
        [],
    )
    for k, (frames, pairs) in enumerate(
        zip(runs, shared_pairs([run.steps for run in runs], job["runs"][0][2]), strict=True)
    ):
        origins = job.progress(
            displacements(frames, pairs, blocks, k * blocks), len(pairs.origins), "origins"
        )
        moments = overlap_moments(origins, frames, pairs.times, job["heterogeneity.overlap_threshold"])
        tables.append(moments.table(job.temperature))
    job.write_batches(job.output[0], tables)
