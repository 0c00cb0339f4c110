"""A job's input files, as the values that the stages take."""

from collections.abc import Sequence
from itertools import groupby

from softdyn.md.potential import Liquid
from softdyn.runner.plan import TimedRun
from softdyn.steps.overlap import Runs
from softdyn.storage.artifacts import read_provenance
from softdyn.survey.survey import Survey
from softdyn.trajectory.store.frames import series_by_run


def runs_by_temperature(planned: Sequence[TimedRun], paths: Sequence[str]) -> list[Runs]:
    found = []
    for temperature, group in groupby(
        zip(planned, series_by_run(paths), strict=True), lambda pair: pair[0].temperature
    ):
        timed, frames = zip(*group, strict=True)
        found.append(Runs(frames, [run.replica for run in timed], temperature, timed[0].frame_interval))
    return found


def liquid_of(imported: Sequence[str], named: Liquid, at_rest: bool = False) -> Liquid | None:
    """A run's, by the survey in the table of its import, if it has one. ``at_rest`` asks for its minima."""
    note = read_provenance(imported[0]) if imported else {}
    if "survey" not in note:  # it was simulated, or imported by a release that knew no other liquid
        return named
    survey = Survey.model_validate(note["survey"])
    fits = named in (survey.liquid, *survey.candidates)
    return named if fits and (survey.preparation == "inherent" or not at_rest) else None
