"""A GSD for OVITO, and the frame that the picture of the liquid shows."""

from softdyn.runner.job import running
from softdyn.runner.stages import ExportLiquid
from softdyn.steps.fields import Fields
from softdyn.steps.pictures import export_frames, snapshot
from softdyn.trajectory.store import FrameSeries

EXPORTED_FRAMES = 200

with running(globals(), ExportLiquid) as job:
    run = Fields(FrameSeries(job.input.frames), {name: job.input[name] for name in ("softness", "p_hop")})
    export_frames(job.output.frames, run, EXPORTED_FRAMES)
    job.write(
        job.output.snapshot,
        snapshot(run, "p_hop", job.reads.threshold).assign(temperature=job.reads.runs[0].temperature),
    )
