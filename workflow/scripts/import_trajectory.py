"""A user's trajectory, as softdyn's own GSD."""

from softdyn.pipeline.job import running
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store import FrameSeries

with running(globals()) as job:
    convert([path for path, _, _ in job["files"]], job.output.frames, job["species_a"], job["length_unit"])
    steps = FrameSeries([job.output.frames]).steps
    job.write(job.output.steps, job.labelled({"frame": range(len(steps)), "step": steps}))
