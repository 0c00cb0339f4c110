"""p_hop or D²min of a run, by the one criterion that `analyze` and `train` share."""

from collections.abc import Sequence

from softdyn.api import data_warnings
from softdyn.api.loading import SurveyedRun
from softdyn.api.result import Result
from softdyn.core.errors import SoftdynError
from softdyn.core.options import AnalyzeOptions, TrainOptions
from softdyn.core.workers import Workers
from softdyn.rearrangements.criterion import Criterion
from softdyn.steps.fields import Fields
from softdyn.steps.rearrangements import d2min_rows, p_hop_rows
from softdyn.survey.collective import FLOW
from softdyn.trajectory.store.frames import is_sheared


def criterion_for(
    runs: Sequence[SurveyedRun], options: AnalyzeOptions | TrainOptions, trained: Criterion | None = None
) -> Criterion:
    """The user's choices, then those of the model, and then what suits the runs."""
    asked = Criterion(
        indicator=options.indicator,
        threshold=runs[0].in_diameters(options.threshold, 2),
        half_window=options.half_window,
        lag=options.lag,
        cage_relative=options.cage_relative,
    )
    stated = asked.completed_by(trained or Criterion())
    criterion = stated.for_a_run(any(is_sheared(run.frames) for run in runs), runs[0].frames.box.is_flat)
    is_plain_unasked = asked.cage_relative is None and not criterion.cage_relative
    if criterion.name == "p_hop" and is_plain_unasked and any(run.survey.flows for run in runs):
        raise SoftdynError(FLOW)
    return criterion


def store_indicator(
    result: Result, fields: Fields, run: SurveyedRun, criterion: Criterion, name: str, workers: Workers
) -> None:
    """``name`` is that of either indicator."""
    frames = criterion.frames_in(name)
    if name == "p_hop":
        cages = run.survey.cages if criterion.cage_relative else None
        result.store_field(fields, name, p_hop_rows(run.frames, frames, workers, cages))
    else:
        result.store_field(fields, name, d2min_rows(run.frames, frames, workers))
    threshold = criterion.threshold if name == criterion.name else None
    data_warnings.warn_of_indicator(fields, name, threshold, 2 * frames if name == "p_hop" else frames)
