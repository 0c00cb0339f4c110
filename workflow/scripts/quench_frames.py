"""The inherent states of one segment."""

from softdyn.md.engine import create_engine
from softdyn.pipeline.job import running
from softdyn.trajectory.inherent import quench_series
from softdyn.trajectory.store import FrameSeries

with running(globals()) as job:
    frames, settings = FrameSeries(job.input), job.settings
    # The device and the step limit change no finished result, so they are not parameters of the rule.
    engine = create_engine(job["quench.engine"], frames.types, frames.box, settings["md"]["device"])
    stepped = job.progress(zip(frames.steps, frames, strict=True), len(frames), "frames")
    table = quench_series(
        stepped, engine, job.output.frames, job["quench.force_tolerance"], settings["quench"]["max_steps"]
    )
    job.write(job.output.energies, job.labelled(table))
