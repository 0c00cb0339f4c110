"""A job's input files, as the values that the stages take."""

from collections.abc import Sequence
from itertools import groupby

from softdyn.md.potential import as_liquid
from softdyn.runner.job import Job
from softdyn.runner.plan import TimedRun
from softdyn.runner.stages import Evaluate, RunLattice
from softdyn.softness.descriptors import DESCRIPTORS, Descriptor
from softdyn.softness.model import SoftnessModel
from softdyn.steps.applying import for_inherent_states
from softdyn.steps.overlap import Runs
from softdyn.storage.artifacts import read_table
from softdyn.trajectory.store import FrameSeries, series_by_run
from softdyn.trsp.pushes import Pushes


def runs_by_temperature(planned: Sequence[TimedRun], paths: Sequence[str]) -> list[Runs]:
    found = []
    for temperature, group in groupby(
        zip(planned, series_by_run(paths), strict=True), lambda pair: pair[0].temperature
    ):
        timed, frames = zip(*group, strict=True)
        found.append(Runs(frames, [run.replica for run in timed], temperature, timed[0].frame_interval))
    return found


def descriptor_for(job: Job[Evaluate], frames: FrameSeries) -> Descriptor:
    model = SoftnessModel.load(job.input.model) if job.input.model else None
    if model and job.reads.checks_the_model:
        model = for_inherent_states(model, frames)
    return DESCRIPTORS[job.reads.descriptor].given(model, as_liquid(job.reads.liquid))


def pushes_for(job: Job[RunLattice], refit: int | None = None) -> Pushes | None:
    path = job.input.get("pushes")
    return Pushes.of(read_table(path), job.at.temperature, refit, **job.reads.pushes) if path else None
