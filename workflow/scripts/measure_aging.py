"""The mean descriptor of each frame of each aging run."""

from softdyn.aging.curves import aging_rows
from softdyn.runner.inputs import descriptor_for
from softdyn.runner.job import running
from softdyn.runner.stages import MeasureAging
from softdyn.trajectory.store import series_by_run

with running(globals(), MeasureAging) as job:
    tables = []
    runs = zip(job.reads.runs, series_by_run(job.input.frames), strict=True)
    for (temperature, replica, _), frames in job.progress(runs, len(job.reads.runs), "runs"):
        rows = descriptor_for(job, frames).values(frames)
        means = [values.mean() for values in rows]
        tables.append(aging_rows("md", temperature, replica, frames.steps * job.reads.timestep, means))
    job.write_batches(job.output[0], tables)
