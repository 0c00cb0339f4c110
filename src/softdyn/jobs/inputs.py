"""A job's input files, as the values that the stages take."""

from collections.abc import Sequence
from itertools import groupby

from softdyn.runner.plan import TimedRun
from softdyn.steps.overlap import Runs
from softdyn.trajectory.store import series_by_run


def runs_by_temperature(planned: Sequence[TimedRun], paths: Sequence[str]) -> list[Runs]:
    found = []
    for temperature, group in groupby(
        zip(planned, series_by_run(paths), strict=True), lambda pair: pair[0].temperature
    ):
        timed, frames = zip(*group, strict=True)
        found.append(Runs(frames, [run.replica for run in timed], temperature, timed[0].frame_interval))
    return found
