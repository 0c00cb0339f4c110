"""A user's trajectory, as softdyn's own GSD."""

from math import isclose
from pathlib import Path

from softdyn.core.errors import SoftdynError, located
from softdyn.md.potential import as_liquid
from softdyn.rearrangements.hop import require_windows
from softdyn.runner.job import running
from softdyn.runner.stages import ImportTrajectory
from softdyn.softness.basis import Cutoffs
from softdyn.softness.descriptors import DESCRIPTORS
from softdyn.steps.importing import imported, require_equilibrium
from softdyn.survey.survey import surveyed
from softdyn.trajectory.formats.folders import warn_of_what_is_left_out
from softdyn.trajectory.repairs.frames import Reading
from softdyn.trajectory.store.inherent import require_quenchable

with running(globals(), ImportTrajectory) as job:
    reads = job.reads
    entry = reads.entry
    liquid = as_liquid(reads.liquid)
    descriptor = DESCRIPTORS[reads.descriptor]
    paths = [path for path, _, _ in reads.files]
    if (folder := Path(entry.path).expanduser()).is_dir():
        warn_of_what_is_left_out(folder, list(map(Path, paths)))
    frames, drift = imported(
        paths, job.output.frames, reads.species_a, Reading(**reads.reading), reads.length_unit
    )
    survey = surveyed(frames, liquid, entry.frame_interval, entry.stationary).model_copy(
        update={"length_unit": reads.length_unit / reads.diameter, "diameter": reads.diameter}
    )
    job.log(str(survey), show=True)

    # Later stages would refuse some of these too, but only after the quench and without the file's name.
    with located(entry.path):
        require_equilibrium(frames, survey)
        if survey.flows and not entry.keep_drift:
            raise SoftdynError(
                "its particles flow together, and the fits need equilibrium. Use `softdyn train`, or if "
                "they are at rest, give keep_drift: true"
            )
        if not isclose(survey.frame_interval, reads.frame_interval, rel_tol=0.01):
            raise SoftdynError(
                f"its closest frames are not its first; give frame_interval: {survey.frame_interval:g}"
            )
        if not (entry.inherent or entry.quench_with) or descriptor.needs_potential:
            require_quenchable(frames, liquid)
        if entry.use != "long":
            require_windows(frames.steps, reads.half_window)
        if entry.use != "long" and descriptor.basis:
            Cutoffs(reads.structure.radial_cutoff, reads.structure.angular_cutoff).require_room(frames.box)
    if entry.inherent and survey.preparation == "thermal":
        job.warn("inherent is true, so these frames are not quenched, and yet they look thermal")
    steps = {"frame": range(len(frames)), "step": frames.steps, "drift": [drift] * len(frames)}
    job.write(job.output.steps, job.labelled(steps), {"survey": survey.model_dump(mode="json")})
