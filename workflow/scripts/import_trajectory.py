"""A user's trajectory, as softdyn's own GSD."""

from softdyn.errors import located
from softdyn.md.potential import CUTOFF
from softdyn.pipeline.job import running
from softdyn.rearrangements.hop import require_windows
from softdyn.softness.basis import Cutoffs
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store import FrameSeries

with running(globals()) as job:
    convert([path for path, _, _ in job["files"]], job.output.frames, job["species_a"], job["length_unit"])
    frames, settings = FrameSeries([job.output.frames]), job.settings
    # Later stages would refuse these too, but only after the quench and without the file's name.
    entry = [each for each in settings["trajectories"] if each["temperature"] == job.temperature][
        int(job.wildcards.replica)
    ]
    with located(entry["path"]):
        if not entry["inherent"]:
            frames.box.require_cutoff(CUTOFF.max(), "the potential's cutoff")
        if entry["use"] != "long":
            require_windows(frames.steps, settings["rearrangements"]["half_window"])
            if settings["descriptor"]["kind"] == "softness":
                Cutoffs(*settings["structure"].values()).require_room(frames.box)
    job.write(job.output.steps, job.labelled({"frame": range(len(frames)), "step": frames.steps}))
