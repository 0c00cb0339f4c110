"""A user's trajectory, as softdyn's own GSD."""

from softdyn.errors import located
from softdyn.md.potential import CUTOFF
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import ImportTrajectory
from softdyn.rearrangements.hop import require_windows
from softdyn.softness.basis import Cutoffs
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store import FrameSeries

with running(globals(), ImportTrajectory) as job:
    reads, entry = job.reads, job.reads.entry
    convert([path for path, _, _ in reads.files], job.output.frames, reads.species_a, reads.length_unit)
    frames = FrameSeries([job.output.frames])
    # Later stages would refuse these too, but only after the quench and without the file's name.
    with located(entry.path):
        if not entry.inherent:
            frames.box.require_cutoff(CUTOFF.max(), "the potential's cutoff")
        if entry.use != "long":
            require_windows(frames.steps, reads.half_window)
            if reads.descriptor == "softness":
                Cutoffs(reads.structure.radial_cutoff, reads.structure.angular_cutoff).require_room(
                    frames.box
                )
    job.write(job.output.steps, job.labelled({"frame": range(len(frames)), "step": frames.steps}))
