"""The mean descriptor of each frame of each aging run."""

from softdyn.heterogeneity.aging import aging_rows
from softdyn.pipeline.job import running
from softdyn.softness.descriptors import computed
from softdyn.trajectory.store import FrameSeries

with running(globals()) as job:
    tables = []
    runs = zip(job["runs"], map(FrameSeries, job.frames_by_run()), strict=True)
    for (temperature, replica, _), frames in job.progress(runs, len(job["runs"]), "runs"):
        means = [values.mean() for values in computed(frames, job.input.model or None)]
        tables.append(aging_rows("md", temperature, replica, frames.steps * job["md.timestep"], means))
    job.write_batches(job.output[0], tables)
