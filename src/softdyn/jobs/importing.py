"""A user's trajectory, in place of MD."""

from math import isclose
from pathlib import Path

from softdyn.core.errors import SoftdynError, located
from softdyn.core.options import Reading
from softdyn.md.potential import as_liquid
from softdyn.rearrangements.hop import require_windows
from softdyn.runner.job import Job
from softdyn.runner.own_files import READING
from softdyn.runner.step import OfLiquid, S, Step, added, planned, stored_in, unrecorded
from softdyn.softness.basis import Cutoffs
from softdyn.softness.descriptors import DESCRIPTORS
from softdyn.steps.importing import require_equilibrium
from softdyn.survey.survey import surveyed
from softdyn.trajectory.formats.folders import warn_of_what_is_left_out
from softdyn.trajectory.formats.sources import stamps
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.store.inherent import require_quenchable


class ImportTrajectory(Step):
    """A user's trajectory, as softdyn's own GSD."""

    liquid = unrecorded(OfLiquid.liquid)
    # Users' files are parameters, not inputs: Snakemake would take braces in a path for wildcards.
    files = stored_in("file", planned(lambda plan, at: stamps(plan.source_files(at.run()))))
    species_a = stored_in("file", planned(lambda plan, at: plan.file(at.run()).species_a))
    length_unit = stored_in("file", planned(lambda plan, at: plan.own_file(at.run()).length_unit))
    reading = added(
        planned(lambda plan, at: plan.file(at.run()).model_dump(include=READING, exclude_defaults=True))
    )
    topology = added(planned(lambda plan, at: stamps(plan.topology_files(at.run()))))
    entry = unrecorded(planned(lambda plan, at: plan.file(at.run())))
    diameter = unrecorded(planned(lambda plan, _: plan.diameter))
    frame_interval = unrecorded(planned(lambda plan, at: plan.frame_interval(at.run())))
    half_window = unrecorded(S.rearrangements.half_window)
    structure = unrecorded(S.structure)
    descriptor = unrecorded(S.descriptor.kind)

    def run(self, job: Job) -> None:
        entry = self.entry
        liquid = as_liquid(self.liquid)
        descriptor = DESCRIPTORS[self.descriptor]
        paths = [path for path, _, _ in self.files]
        if (folder := Path(entry.path).expanduser()).is_dir():
            warn_of_what_is_left_out(folder, list(map(Path, paths)))
        drift = convert(paths, job.output.frames, self.species_a, self.length_unit, Reading(**self.reading))
        frames = FrameSeries([job.output.frames])
        survey = surveyed(frames, liquid, entry.frame_interval, entry.stationary).model_copy(
            update={"length_unit": self.length_unit / self.diameter, "diameter": self.diameter}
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
            if not isclose(survey.frame_interval, self.frame_interval, rel_tol=0.01):
                raise SoftdynError(
                    f"its closest frames are not its first; give frame_interval: {survey.frame_interval:g}"
                )
            if not (entry.inherent or entry.quench_with) or descriptor.needs_potential:
                require_quenchable(frames, liquid)
            if entry.use != "long":
                require_windows(frames.steps, self.half_window)
            if entry.use != "long" and descriptor.basis:
                Cutoffs(self.structure.radial_cutoff, self.structure.angular_cutoff).require_room(frames.box)
        if entry.inherent and survey.preparation == "thermal":
            job.warn("inherent is true, so these frames are not quenched, and yet they look thermal")
        steps = {"frame": range(len(frames)), "step": frames.steps, "drift": [drift] * len(frames)}
        job.write(job.output.steps, job.labelled(steps), {"survey": survey.model_dump(mode="json")})
