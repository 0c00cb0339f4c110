"""Softness, or another descriptor, for one segment of a dense run."""

import numpy as np

from softdyn.artifacts import frame_batches
from softdyn.pipeline.job import running
from softdyn.softness import descriptors
from softdyn.trajectory.store import FrameSeries

with running(globals()) as job:
    frames, first = FrameSeries([job.input.frames]), job["first_frame"]
    if job["descriptor.kind"] == "table":
        run = (job.temperature, int(job.wildcards.replica))
        rows = descriptors.tabulated(job.input.table, *run, range(first, first + len(frames)), frames.types)
    else:
        rows = descriptors.computed(frames, job.input.model or None)
    large = np.flatnonzero(frames.types == 0)
    job.write_batches(
        job.output[0], frame_batches(job.progress(rows, len(frames), "frames"), large, "softness", first)
    )
