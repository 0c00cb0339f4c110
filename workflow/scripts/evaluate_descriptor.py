"""Softness, or another descriptor, for one segment of a dense run."""

from softdyn.runner.inputs import descriptor_for
from softdyn.runner.job import running
from softdyn.runner.stages import EvaluateDescriptor
from softdyn.softness.descriptors import tabulated
from softdyn.steps.fields import Fields
from softdyn.trajectory.store import FrameSeries

with running(globals(), EvaluateDescriptor) as job:
    frames = FrameSeries([job.input.frames])
    first = job.reads.first_frame
    if job.input.table:
        rows = tabulated(
            job.input.table,
            job.at.temperature,
            job.at.replica,
            range(first, first + len(frames)),
            frames.types,
        )
    else:
        rows = descriptor_for(job, frames).values(frames, workers=job.workers())
    job.write_batches(job.output[0], Fields(frames).table("softness", rows, first))
