"""A model's softness on a run, and how well a descriptor predicts the run's rearrangements."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from softdyn.api import data_warnings
from softdyn.api.loading import Loading, SurveyedRun
from softdyn.api.result import Result
from softdyn.core.errors import SoftdynError
from softdyn.core.seeds import generator
from softdyn.core.space import Frame
from softdyn.md.potential import NAMED
from softdyn.settings.keys import Fits
from softdyn.softness.model import SoftnessModel
from softdyn.steps.fields import Fields
from softdyn.steps.pictures import snapshot
from softdyn.steps.tallies import probability
from softdyn.storage.reference import SHIPPED
from softdyn.survey.matching import diameter_in, mismatch
from softdyn.survey.survey import Survey

_EXTREME = 0.1  # the share of particles that counts as the softest, or the hardest


def model_from(given: Any) -> SoftnessModel:
    """From a model, a `Training`, a file, a shipped name, or the folder of `train` or of a run."""
    if isinstance(given, str | Path):
        places = Path(given, "softness", "model.parquet"), Path(given, "model.parquet")
        is_folder = given not in SHIPPED and Path(given).is_dir()
        return SoftnessModel.load(
            next((path for path in places if path.exists()), places[1]) if is_folder else given
        )
    model = getattr(given, "model", given)
    if not isinstance(model, SoftnessModel):
        raise SoftdynError(
            f'model must be a SoftnessModel, a path or "reference", not a {type(given).__name__}'
        )
    return model


class ModelAndOptions:
    """A trained model, with the options under which a run is read for it.

    Reading the run sets ``diameter``: the length in the source that stands for the model's own diameter.
    """

    def __init__(self, model: SoftnessModel, loading: Loading, as_is: bool) -> None:
        self.model = model
        self.diameter = model.length_scale
        self._loading = loading
        self._as_is = as_is
        self._trained = model.survey or Survey()

    def diameter_of(self, sample: Sequence[Frame]) -> float:
        """That of the run's thresholds. It is the model's own, so that all of its runs share one."""
        given = self._loading.length_unit
        if not self._as_is:
            self.diameter = diameter_in(sample, self.model.survey, self.model.length_scale, given)
        elif given and self.diameter == 1:
            self.diameter = given
        if self._as_is or not self.model.survey:
            return self._loading.diameter_of(sample)
        return given or self.diameter

    def in_the_unit_of(self, run: SurveyedRun) -> SoftnessModel:
        return replace(self.model, length_scale=self.diameter / run.survey.file_diameter)

    @property
    def loading(self) -> Loading:
        """With the model's liquid, unless the user names another or the frames have to show which it is."""
        is_told_by_the_frames = self._trained.liquid in NAMED.values()
        liquid = self._loading.liquid or (None if is_told_by_the_frames else self._trained.liquid)
        return self._loading.model_copy(update={"liquid": liquid})

    def preparing(self, run: SurveyedRun) -> Loading:
        """The options that prepare a run as the model's frames were."""
        trained = self._trained
        asked = self._loading
        if self._as_is or trained.preparation == "unknown":
            return asked
        if asked.named_liquid and trained.liquid and asked.named_liquid != trained.liquid:
            raise mismatch("was trained with another potential")
        if asked.quenches or asked.average > 1:
            if asked.average != trained.average or (asked.quenches and trained.preparation != "inherent"):
                raise mismatch(
                    f"was trained on frames that are {trained.frames_are}, and these options make others"
                )
            return asked
        if trained.preparation == "averaged":
            return asked.model_copy(update={"average": trained.average})
        if trained.preparation == "inherent" and run.survey.preparation == "thermal":
            if trained.liquid:
                run.survey.require_one_liquid()
            if not (trained.liquid and run.survey.liquid == trained.liquid):
                raise mismatch(
                    "was trained on inherent states. These frames are thermal, and not of a liquid that "
                    "softdyn can quench for it: give their potential as --quench-with (or quench_with)"
                )
            return self.loading.model_copy(update={"quench": True})
        return asked


def _rise(table: pd.DataFrame, opening: str) -> str:
    shares = table["count"].cumsum() / table["count"].sum()
    hardest = table[shares.shift(fill_value=0) < _EXTREME]
    softest = table[shares > 1 - _EXTREME]
    low, high = (part["rearranging"].sum() / part["count"].sum() for part in (hardest, softest))
    verb = "rises" if high > low else "goes"
    return (
        f"{opening} chance of rearranging P(R|S) {verb} from {low:.2g} in about the hardest tenth of "
        f"particles to {high:.2g} in the softest"
    )


def add_predictions(
    result: Result, indicator: str | None, threshold: float, lead: int, held_out: Sequence[Fields] = ()
) -> None:
    """Give a result its picture of softness and its P(R|S), in which S is ``lead`` frames before R.

    Where the model was trained on these very runs, ``held_out`` has the softness for P(R|S).
    """
    first = result.runs[0]
    if first.frames.box.is_open and result.descriptor.basis:
        result.notes.append(data_warnings.near_edges(first))
    if not any(np.isfinite(row).sum() > 1 for row in first.read("softness")):
        return
    result.drawings["field"] = {"snapshot": snapshot(first, indicator, threshold, lead)}
    if indicator is None:
        return
    table = probability(
        held_out or result.runs,
        indicator,
        threshold,
        lead,
        Fits().blocks,
        Fits().resamples,
        generator(0, "rates"),
    )
    if len(table):
        result.store("probability", table)
        result.drawings["probability"] = {"probability": table}
        result.notes.append(_rise(table, "In held-out frames, the" if held_out else "The"))
