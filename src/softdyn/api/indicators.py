"""p_hop or D²min of a run, by the one criterion that `analyze` and `train` share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from softdyn.api import data_warnings
from softdyn.api.loading import SurveyedRun
from softdyn.api.result import Result
from softdyn.core.errors import SoftdynError
from softdyn.core.options import AnalyzeOptions, TrainOptions
from softdyn.core.workers import Workers
from softdyn.rearrangements.criterion import Criterion
from softdyn.rearrangements.plastic import plastic_events
from softdyn.steps.fields import Fields
from softdyn.steps.rearrangements import d2min_rows, p_hop_rows
from softdyn.survey.collective import FLOW
from softdyn.trajectory.store.frames import is_sheared, strains_of

_ELASTIC = 1e-3  # squared diameters. With a smaller D²min and no vibration, a step of strain is quasistatic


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


def add_plastic_events(result: Result, threshold: float) -> None:
    """Of each sheared run. ``threshold`` is in squared diameters."""
    medians = [np.nanmedian(row) for row in result.runs[0].read("d2min") if np.isfinite(row).any()]
    is_elastic = bool(medians) and np.median(medians) < _ELASTIC
    result.is_quasistatic = is_elastic and result.survey.preparation in ("inherent", "unknown")
    tables = []
    for fields in result.runs:
        events = plastic_events(fields.frames, fields.particles, fields.read("d2min"), threshold)
        events.insert(1, "strain", strains_of(fields.frames)[events["frame"]])
        events["peak"] *= fields.diameter**2
        labelled = fields.frames.labelled({name: events[name].to_numpy() for name in events})
        result.store_batches(fields, "plastic_events", [labelled])
        tables.append(events)
    every = pd.concat(tables)
    result.notes.append(
        f"There are {len(every)} plastic events, in {sum(own['frame'].nunique() for own in tables)} frames"
    )
    if len(every):
        result.drawings["plastic_events"] = {"plastic_events": every}
