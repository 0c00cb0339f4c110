"""A GSD for OVITO, and the frame that the picture of the liquid shows."""

from itertools import islice

from softdyn.artifacts import frame_rows
from softdyn.pipeline.job import running
from softdyn.rearrangements.export import export_frames, snapshot_table
from softdyn.trajectory.store import FrameSeries

EXPORTED_FRAMES = 200

with running(globals()) as job:
    frames = FrameSeries(job.input.frames)
    width, threshold = (frames.types == 0).sum(), job["rearrangements.threshold"]
    fields = {
        name: list(islice(frame_rows(job.input[name], name, width), EXPORTED_FRAMES))
        for name in ("softness", "p_hop")
    }
    export_frames(job.output.frames, frames, fields)
    job.write(job.output.snapshot, snapshot_table(frames, fields, threshold, job["runs"][0][0]))
