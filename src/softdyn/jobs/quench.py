"""The inherent states of a segment."""

from functools import partial
from pathlib import Path

from softdyn.jobs.simulation import OnEngine
from softdyn.md.lammps_input import read_lines, variables_of
from softdyn.md.potential import as_liquid
from softdyn.runner.job import Job
from softdyn.runner.plan import Plan, Wildcards
from softdyn.runner.step import S, added, planned, unrecorded
from softdyn.steps.quench import Quencher
from softdyn.trajectory.formats.sources import files_of
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.store.resuming import kept_until_done


def _lammps_input(plan: Plan, at: Wildcards) -> tuple[list[str], float] | None:
    """Its commands with what their variables add, and the unit of length. A comment reruns nothing."""
    if not (file := plan.lammps_file(at.run())):
        return None
    commands = [*(line.text for line in read_lines(file)), *variables_of(file)]
    return commands, plan.own_file(at.run()).length_unit


class QuenchFrames(OnEngine):
    """The inherent states of one segment."""

    engine = S.quench.engine
    force_tolerance = S.quench.force_tolerance
    max_steps = unrecorded(S.quench.max_steps)
    lammps_input = added(planned(_lammps_input))
    entry = unrecorded(planned(lambda plan, at: plan.file(at.run()) if plan.settings.trajectories else None))

    def run(self, job: Job) -> None:
        frames = FrameSeries(job.input)
        lammps_file = self.entry.quench_with if self.entry else None
        _, length_unit = self.lammps_input or ([], 1.0)
        # A user's run is one segment, so each thread takes whole frames, and it resumes frame by frame.
        by_frames = self.entry is not None and (lammps_file is not None or self.engine == "builtin")
        engine = None if by_frames else partial(self.engine_for, job, frames.types)
        topology = (
            files_of(self.entry.topology or self.entry.path, self.entry.columns)[0] if self.entry else None
        )
        quencher = Quencher(
            as_liquid(self.liquid),
            lammps_file,
            length_unit,
            self.force_tolerance,
            self.max_steps,
            engine,
            topology,
        )
        if by_frames:
            with kept_until_done(Path(job.output.frames).with_name(".minima")) as minima:
                table = quencher.write(frames, job.output.frames, job.workers(job.threads), minima)
        else:
            table = quencher.write(frames, job.output.frames, job.workers())
        job.write(job.output.energies, job.labelled(table))
