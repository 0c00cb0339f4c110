"""The inherent states of one segment."""

from softdyn.pipeline.job import running
from softdyn.pipeline.segments import engine_for
from softdyn.pipeline.stages import QuenchFrames
from softdyn.trajectory.inherent import quench_series
from softdyn.trajectory.store import FrameSeries

with running(globals(), QuenchFrames) as job:
    frames, reads = FrameSeries(job.input), job.reads
    stepped = job.progress(zip(frames.steps, frames, strict=True), len(frames), "frames")
    table = quench_series(
        stepped, engine_for(job, frames), job.output.frames, reads.force_tolerance, reads.max_steps
    )
    job.write(job.output.energies, job.labelled(table))
