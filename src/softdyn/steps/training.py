"""From rearrangements to examples, and from those to a softness with its accuracy."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from softdyn.core import defaults
from softdyn.core.workers import ALONE, Workers
from softdyn.softness import examples, training
from softdyn.softness.descriptors import computed_together
from softdyn.softness.features import Basis
from softdyn.softness.model import SoftnessModel
from softdyn.survey.survey import Survey
from softdyn.trajectory.store.frames import FrameSeries

HeldOut = Literal["particles", "runs", "stretches of frames"]
_STRETCHES = 5  # of a run
_RUNS_TO_HOLD_OUT = 3


class Examples(NamedTuple):
    """``labels`` has the columns replica, frame, particle, soft and region."""

    labels: dict[str, np.ndarray]
    features: np.ndarray
    untrained: SoftnessModel  # its basis, and the survey of its frames

    def table(self) -> dict[str, np.ndarray]:
        return self.labels | dict(zip(self.untrained.basis.names, self.features.T, strict=True))

    @classmethod
    def from_table(cls, table: dict[str, np.ndarray], untrained: SoftnessModel) -> "Examples":
        return cls(table, np.column_stack([table[name] for name in untrained.basis.names]), untrained)


class Machine(NamedTuple):
    """The choices of the support vector machine."""

    penalty: float = defaults.PENALTY
    least_spread: float = defaults.LEAST_SPREAD
    folds: int = defaults.FOLDS


class Trained(NamedTuple):
    model: SoftnessModel
    accuracy: pd.DataFrame
    held_out: HeldOut
    without: Mapping[int, tuple[np.ndarray, float]]  # the weights and intercept that are blind to each group


def draw_examples(
    runs: Sequence[FrameSeries],
    indicators: Sequence[examples.Indicator],
    recipe: examples.Recipe,
    basis: Basis,
    survey: Survey,
    rng: np.random.Generator,
    workers: Workers = ALONE,
    replicas: Sequence[int] | None = None,
) -> Examples:
    rows, soft = examples.choose_examples(indicators, recipe, rng)
    features = np.concatenate(
        [block.astype(np.float32) for block in examples.functions_at(basis, runs, rows, workers)]
    )
    run, frame, particle = rows.T
    labels = {"replica": np.take(replicas, run) if replicas else run, "frame": frame, "particle": particle}
    labels |= {"soft": soft, "region": examples.regions(runs, rows)}
    if all(own.is_imported for own in runs):
        parts = [
            own.labelled({"frame": frame[run == k], "particle": particle[run == k]})
            for k, own in enumerate(runs)
        ]
        labels |= {name: np.concatenate([part[name] for part in parts]) for name in ("id", "step")}
    usable = np.isfinite(features[:, 0])
    untrained = SoftnessModel.of(
        basis, training.Hyperplane(np.zeros(len(basis.names)), 0.0, np.nan, np.nan), survey
    )
    return Examples({name: values[usable] for name, values in labels.items()}, features[usable], untrained)


def widest_hold_out(drawn: Examples) -> HeldOut:
    return "runs" if len(np.unique(drawn.labels["replica"])) >= _RUNS_TO_HOLD_OUT else "stretches of frames"


def with_weights(drawn: Examples, fit: training.Hyperplane) -> SoftnessModel:
    return replace(drawn.untrained, weights=fit.weights, intercept=fit.intercept)


def groups_of(drawn: Examples, held_out: HeldOut, runs: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """The run or stretch that each of these frames is held out with."""
    if held_out == "runs":
        return runs
    return examples.stretches(runs, frames, _STRETCHES, drawn.labels["frame"].max())


def held_out_softness(
    drawn: Examples, trained: Trained, run: int, frames: FrameSeries, workers: Workers
) -> Iterator[np.ndarray]:
    """For each frame (2, A particles): softness, and that of the fit which did not see the frame."""
    indices = np.arange(len(frames))
    groups = groups_of(drawn, trained.held_out, np.full(len(frames), run), indices)
    for group in np.unique(groups).tolist():
        blind = trained.model  # a group that gave no examples is unseen already
        if group in trained.without:
            blind = replace(blind, weights=trained.without[group][0], intercept=trained.without[group][1])
        yield from computed_together(frames, [trained.model, blind], indices[groups == group], workers)


def train_softness(
    drawn: Examples, machine: Machine, held_out: HeldOut, rng: np.random.Generator, workers: Workers = ALONE
) -> Trained:
    labels = drawn.labels
    stretches = groups_of(drawn, "stretches of frames", labels["replica"], labels["frame"])
    if held_out == "particles":
        groups = labels["replica"] * 2**32 + labels["particle"]
    else:
        groups = groups_of(drawn, held_out, labels["replica"], labels["frame"])
    basis = drawn.untrained.basis

    def trained_on(columns: np.ndarray | slice) -> training.Hyperplane:
        groupings = labels["region"], stretches
        examples = drawn.features[:, columns], labels["soft"], groups
        return training.train(*examples, *machine, rng, groupings, basis.emphasis[columns], workers)

    fit = trained_on(slice(None))
    rows = [("svm_accuracy", fit.accuracy, fit.accuracy_error), ("svm_examples", len(drawn.features), 0.0)]
    if basis.sized:  # small particles hop more, whatever their surroundings
        by_size = trained_on(np.isin(basis.names, ("size", "size_squared")))
        rows.append(("size_alone_accuracy", by_size.accuracy, by_size.accuracy_error))
    accuracy = pd.DataFrame(rows, columns=["quantity", "value", "error"])
    return Trained(with_weights(drawn, fit), accuracy, held_out, fit.without)
