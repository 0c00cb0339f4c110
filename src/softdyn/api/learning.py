"""`train`: from trajectories to a model of softness."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from softdyn.api import data_warnings
from softdyn.api.folder import Owner
from softdyn.api.indicators import add_plastic_events, criterion_for, store_indicator
from softdyn.api.insight import add_best_baseline, add_what_softness_sees
from softdyn.api.loading import Loading, SurveyedRun, working
from softdyn.api.predictions import add_predictions
from softdyn.api.result import files_named, provenance_of
from softdyn.api.scoring import Scored
from softdyn.core import defaults
from softdyn.core.checks import Count, Positive, Whole, checked
from softdyn.core.errors import SoftdynError, located
from softdyn.core.neighbours import is_same_unit
from softdyn.core.options import TrainOptions
from softdyn.core.seeds import generator
from softdyn.core.space import Frame
from softdyn.core.surfaces import interior
from softdyn.core.workers import Workers
from softdyn.findings.summary import with_error
from softdyn.rearrangements.criterion import LABELS, Criterion
from softdyn.rearrangements.hop import require_windows
from softdyn.rearrangements.plastic import cores_alone
from softdyn.softness import thresholds
from softdyn.softness.descriptors import DESCRIPTORS
from softdyn.softness.examples import Indicator, Recipe
from softdyn.softness.features import Basis
from softdyn.softness.model import SoftnessModel
from softdyn.steps.fields import Fields
from softdyn.steps.training import (
    Examples,
    Machine,
    Trained,
    draw_examples,
    held_out_softness,
    train_softness,
    widest_hold_out,
)
from softdyn.storage import artifacts
from softdyn.trajectory.formats.objects import is_one_frame
from softdyn.trajectory.formats.sources import name_of, names_files, raw_frames
from softdyn.trajectory.reader import on_disk
from softdyn.trajectory.timing import missing_frames

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POOR = 0.7  # an accuracy; chance is 0.5
_THERMAL = (
    "these frames look thermal, and vibration blurs their structure. --quench minimises Kob-Andersen frames, "
    "--quench-with FILE those of any potential, and --average N needs none"
)


class Training(Scored):
    """What `train` learned. Print it for the choices that it made.

    Attributes:
        model: The `SoftnessModel`, in the source's unit of length.
        accuracy: The share of held-out examples that it classes rightly; chance gives 0.5.
        accuracy_error: One standard deviation of that.
        size_accuracy: What the particle's own size gives alone; NaN if the sizes are equal.
        survey: What the first run was found to be.
        warnings: What was mended in the sources, and what looks doubtful in the results.
    """

    OUTPUTS = files_named(
        "p_hop d2min softness model probability accuracy baselines pair_correlation groups "
        "plastic_events scores",
        "field probability sees plastic_events scores",
        "ovito.gsd inherent.gsd",
    )
    model: SoftnessModel
    accuracy: float
    accuracy_error: float
    size_accuracy: float

    @cached_property
    def probability(self) -> pd.DataFrame:
        """P(R|S) per frame, as `softness`, `value` and `error`. S is of fits that did not see the frame."""
        return self.stored("probability")

    def plot(self, what: str = "probability", ax: Axes | None = None) -> Axes:
        """Draw "probability" or "softness" on `ax`; after `score`, "rank", "above_median" or "tenths"."""
        return self.panel(what, ax)


def runs_in(sources: Any, columns: Sequence[str] | None = None) -> list[Any]:
    """Each item of a list is a run, unless the items are single frames, or files of one frame each."""
    if not isinstance(sources, list | tuple) or not sources or is_one_frame(sources[0]):
        return [sources]
    if len(sources) > 1 and all(map(names_files, sources)):
        with warnings.catch_warnings(action="ignore"):
            if len(list(islice(raw_frames(sources[0], columns=columns), 2))) < 2:
                return [sources]
    return list(sources)


def _require_alike(run: SurveyedRun, first: SurveyedRun, loading: Loading) -> None:
    """Runs that are trained on together are analysed alike."""
    if run.frames.species != first.frames.species:
        raise SoftdynError(f"its species are {', '.join(run.frames.species)}, unlike the first run's")
    if run.frames.box.dimensions != first.frames.box.dimensions:
        raise SoftdynError(f"it has {run.frames.box.dimensions} dimensions, unlike the first run")
    spacings = run.survey.makeup.spacing, first.survey.makeup.spacing
    if spacings[0] and spacings[1] and not is_same_unit(ratio := spacings[0] / spacings[1]):
        raise SoftdynError(
            f"its particles are {ratio:.2g} times as far apart as the first run's. Runs that are trained on "
            "together need one unit of length"
        )
    if {run.survey.preparation, first.survey.preparation} == {"thermal", "inherent"} and not loading.quenches:
        raise SoftdynError(f"its frames are {run.survey.frames_are}, unlike the first run's; give --quench")


def _read_runs(result: Training, sources: list[Any], loading: Loading, workers: Workers) -> list[SurveyedRun]:
    """All take the first one's diameter."""
    runs: list[SurveyedRun] = []
    for index, source in enumerate(sources):
        shared = (lambda _: runs[0].survey.file_diameter) if runs else None
        runs.append(run := loading.read(source, result.scratch / f"{index}.gsd", workers, shared))
        with located(name_of(source)):
            _require_alike(run, runs[0], loading)
        result.take_input(source, loading, run)
        result.notes.append(f"{name_of(source)}: {run.description}")
    return _with_one_liquid(runs, loading)


def _with_one_liquid(runs: list[SurveyedRun], loading: Loading) -> list[SurveyedRun]:
    """A cold run may show the liquid that a warm one of the same series cannot."""
    liquids = {run.survey.liquid for run in runs} - {None}
    if len(liquids) > 1 and not loading.quench_with:
        raise SoftdynError("some of the runs fit Kob-Andersen, and others WCA; train on one liquid at a time")
    if len(liquids) != 1:
        return runs
    known = {"liquid": liquids.pop(), "candidates": ()}
    return [
        run._replace(survey=run.survey.model_copy(update=known)) if run.survey.candidates else run
        for run in runs
    ]


def _prepared(
    result: Training,
    runs: list[SurveyedRun],
    names: list[str],
    loading: Loading,
    criterion: Criterion,
    workers: Workers,
) -> list[SurveyedRun]:
    """Every run is checked before the first is quenched."""
    for run, name in zip(runs, names, strict=True):
        with located(name):
            if not len(missing_frames(run.frames.steps)):
                require_windows(
                    run.frames.steps, criterion.frames_in("p_hop") if criterion.name == "p_hop" else 0
                )
            loading.require_preparable(run)
    prepared = []
    for index, (run, name) in enumerate(zip(runs, names, strict=True)):
        with located(name):
            prepared.append(loading.prepared(run, result.scratch / f"{index}.prepared.gsd", workers))
    result.take_survey(prepared[0])
    result.quencher = loading.potential_of(prepared[0])
    result.lead = prepared[0].lead
    if result.survey.preparation == "thermal":
        warnings.warn(_THERMAL, stacklevel=1)
    return prepared


def _tightest(runs: Sequence[SurveyedRun]) -> Frame:
    """The frame in the narrowest box, which the structure functions have to fit."""
    boxes = {box: run.frames for run in reversed(runs) for box in run.frames.boxes}
    narrowest = min(boxes, key=lambda box: box.reduced().widths.min())
    return boxes[narrowest].frame(boxes[narrowest].boxes.index(narrowest))


def _away_from_edges(run: Fields, indicator: str, basis: Basis) -> Iterator[np.ndarray]:
    """The indicator, with NaN where an edge leaves a particle no structure functions."""
    for index, row in enumerate(run.read(indicator)):
        inside = interior(*run.frames.configuration(index), basis.cutoffs.reach)
        yield np.where(inside[run.particles], row, np.nan)


def _candidates(run: Fields, indicator: str, basis: Basis, scratch: Path) -> Indicator:
    """Finding the edges is slow, so where there are any it is done once, into ``scratch``."""
    if run.frames.box.is_open:
        artifacts.write_batches(scratch, run.table(indicator, _away_from_edges(run, indicator, basis)))
        run = replace(run, files={indicator: [scratch]})
    return Indicator(partial(run.read, indicator), run.particles, len(run.frames))


def _add_indicators(
    result: Training, runs: list[SurveyedRun], criterion: Criterion, basis: Basis, workers: Workers
) -> list[Indicator]:
    """Returns each run's indicator where a particle can be an example."""
    candidates = []
    for index, run in enumerate(runs):
        result.runs.append(fields := Fields(run.frames, diameter=result.survey.diameter))
        store_indicator(result, fields, run, criterion, criterion.name, workers)
        candidates.append(_candidates(fields, criterion.name, basis, result.scratch / f"{index}.parquet"))
    return candidates


def _cores(run: Fields, candidates: Indicator, level: float) -> Indicator:
    return candidates._replace(rows=lambda: cores_alone(run.frames, run.particles, candidates.rows(), level))


def _recipe(candidates: list[Indicator], level: float, first: SurveyedRun, options: TrainOptions) -> Recipe:
    """The user's thresholds, and the others from the data."""
    recipe = thresholds.automatic_recipe(candidates, level, options.examples, first.survey.diameter)
    return replace(
        recipe,
        soft_threshold=first.in_diameters(options.soft_threshold, 2) or recipe.soft_threshold,
        hard_threshold=first.in_diameters(options.hard_threshold, 2) or recipe.hard_threshold,
        quiet_frames=options.quiet_frames or recipe.quiet_frames,
        lead=first.lead,
    )


def _fit(
    result: Training, drawn: Examples, criterion: Criterion, rng: np.random.Generator, workers: Workers
) -> Trained:
    """Give ``result`` its model and accuracy. Returns that model with its lengths in diameters."""
    trained = train_softness(drawn, Machine(), widest_hold_out(drawn), rng, workers)
    model, scores, held_out, _ = trained
    result.model = replace(model, length_scale=result.survey.file_diameter, criterion=criterion)
    result.descriptor = DESCRIPTORS["averaged" if model.averaged else "softness"]
    result.store("model", result.model.table(), result.model.note)
    result.store("accuracy", scores)

    values, errors = (dict(zip(scores["quantity"], scores[name], strict=True)) for name in ("value", "error"))
    result.accuracy = values["svm_accuracy"]
    result.accuracy_error = errors["svm_accuracy"]
    result.size_accuracy = values.get("size_alone_accuracy", np.nan)
    result.notes.append(
        f"Held-out accuracy {with_error(result.accuracy, result.accuracy_error)} on {len(drawn.features)} "
        f"examples, holding out whole {held_out}"
    )
    if model.sized:
        result.notes.append(
            f"A particle's size alone gives {with_error(result.size_accuracy, errors['size_alone_accuracy'])}"
        )
    if result.accuracy < _POOR:
        warnings.warn("the accuracy is poor; more rearrangements or inherent states would help", stacklevel=1)
    return trained


def _store_softness(result: Training, drawn: Examples, trained: Trained, workers: Workers) -> list[Fields]:
    """Returns each run with, in place of its softness, that of fits which did not see the frames."""
    held_out = []
    for index, fields in enumerate(result.runs):
        shape = len(fields.frames), 2, len(fields.particles)
        both = on_disk(held_out_softness(drawn, trained, index, fields.frames, workers), shape, np.float32)
        result.store_field(fields, "softness", both[:, 0])
        path = result.scratch / f"{index}.held_out.parquet"
        artifacts.write_batches(path, fields.table("softness", both[:, 1]))
        held_out.append(replace(fields, files=fields.files | {"softness": [path]}))
    return held_out


def _notes_on(
    basis: Basis, recipe: Recipe, criterion: Criterion, diameter: float, of_cores: bool
) -> list[str]:
    """In the unit of the results."""
    peak, quiet = np.array([recipe.soft_threshold, recipe.hard_threshold]) * diameter**2
    when = f"{recipe.lead} frames before" if recipe.lead else "in"
    soft = f"Soft: a particle {when} the first frame of a rearrangement"
    soft = f"Soft: the core of a plastic event, {when} its first frame" if of_cores else soft
    return [
        f"The descriptor is a softness of {len(basis.names)} structure functions, out to "
        f"{basis.cutoffs.radial * diameter:.3g}",
        f"{soft} that peaks above {peak:.2g}" if recipe.soft_threshold > recipe.threshold else soft,
        f"Hard: its {LABELS[criterion.name]} stays below {quiet:.2g} for {recipe.quiet_frames} frames",
    ]


@checked
def train(
    sources: Any,
    quench: bool = False,
    *,
    liquid: Any = None,
    quench_with: Path | None = None,
    resume_in: Path | None = None,
    average: Count = 1,
    length_unit: Positive | None = None,
    cage_relative: bool | None = None,
    basis: Literal["paper", "averaged"] = "paper",
    indicator: Literal["p_hop", "d2min"] | None = None,
    threshold: Positive | None = None,
    soft_threshold: Positive | None = None,
    hard_threshold: Positive | None = None,
    quiet_frames: Count | None = None,
    examples: Count = defaults.EXAMPLES,
    half_window: Count | None = None,
    lag: Count | None = None,
    seed: Whole = defaults.SEED,
    threads: Count | None = None,
    progress: bool = True,
    **reading: Any,
) -> Training:
    """Learn softness: the weighted sum of structure functions that tells which particles will rearrange.

        S = w_0 + Σ_α w_α g_α

    A linear support vector machine parts soft examples, which are about to rearrange, from hard ones, which
    stay quiet. It gives what `softdyn train` gives. Any unit of length will do, and every threshold that you
    leave out comes from the data. With under 50 examples of a class it raises an error that says what would
    help. Nothing is written until you call `save`.

    Args:
        sources: Anything that `read_trajectory` takes, or a list of such runs. Frames should be inherent
            states, or be quenched or averaged here.
        quench: Minimise each frame, with the potential of `liquid`.
        liquid: "kob-andersen", "wca" or a `Liquid`. By default it is the one that the frames fit.
        quench_with: A file of LAMMPS commands for the units, the masses and any other potential. LAMMPS then
            minimises each frame. It runs that file, so use only one that you trust.
        resume_in: A folder that keeps each minimum, so that an interrupted quench need not begin again.
        average: Take the mean of this many frames in place of a quench. Each soft example then comes from
            frames that end before its rearrangement begins.
        length_unit: The large particles' diameter, in the source's unit, to have every length in diameters.
        cage_relative: Take p_hop relative to each particle's neighbours. By default that is done only in two
            dimensions.
        basis: "paper", or "averaged" to add the functions' means over neighbours. Either learns the
            particles' sizes too, if they differ within a species.
        indicator: "p_hop" or "d2min". By default it is D²min if a box is sheared.
        threshold: The indicator's value in a rearrangement, in the source's squared unit or that of a
            `length_unit` that you give. The paper's is 0.2.
        soft_threshold: The peak above which a rearrangement gives an example. The paper's is 0.6.
        hard_threshold: The value below which a particle is quiet. The paper's is 0.02.
        quiet_frames: How long a hard example stays quiet.
        examples: The most of each class.
        half_window: The frames on each side in p_hop; by default 5.
        lag: The frames over which D²min is taken; by default 1.
        seed: For the draw of examples.
        threads: By default, one for each core. The results do not depend on it.
        progress: Show a bar in a terminal or a notebook.
        **reading: The options of `read_trajectory`, such as `box` and `species_a`.

    Returns:
        A `Training`, whose `model` goes to `analyze`.

    Examples:
        In this sheet, only the particles beside a vacancy hop.

        >>> rng = np.random.default_rng(0)
        >>> sites = np.indices((24, 24)).reshape(2, -1).T
        >>> sites = sites[(sites % 6).any(axis=1)]
        >>> beside = np.abs((sites + 3) % 6 - 3).sum(axis=1) == 1
        >>> away = np.cumsum(beside & (rng.random((200, len(sites))) < 0.02), axis=0) % 2
        >>> hops = away[..., None] * rng.choice([-0.3, 0.3], sites.shape)
        >>> run = sites + hops + rng.normal(scale=0.01, size=hops.shape)
        >>> softdyn.train(run, box=(24, 24), threshold=0.05).accuracy > 0.9
        True

    References:
        Cubuk et al., Phys. Rev. Lett. 114, 108001 (2015); Schoenholz et al., Nat. Phys. 12, 469 (2016).
    """
    options = TrainOptions(
        quench=quench,
        liquid=liquid,
        quench_with=quench_with,
        resume_in=resume_in,
        average=average,
        length_unit=length_unit,
        cage_relative=cage_relative,
        basis=basis,
        indicator=indicator,
        threshold=threshold,
        soft_threshold=soft_threshold,
        hard_threshold=hard_threshold,
        quiet_frames=quiet_frames,
        examples=examples,
        half_window=half_window,
        lag=lag,
        seed=seed,
        **reading,
    )
    loading = Loading.of(options)
    each = runs_in(sources, loading.columns)
    names = list(map(name_of, each))
    provenance = provenance_of({"file": names, **dict(options)}, seed)
    result = Training(f"Softness of {names[0]}", provenance, Owner(command="train"))

    with working(threads, progress) as workers:
        with result.keeping_warnings():  # these come before the long work
            runs = _read_runs(result, each, loading, workers)
            for run in runs:
                data_warnings.warn_of_frames(run.frames, half_window or defaults.HALF_WINDOW)

        with result.keeping_warnings():
            with located(next((name for name, run in zip(names, runs, strict=True) if run.survey.flows), "")):
                criterion = criterion_for(runs, options)
            runs = _prepared(result, runs, names, loading, criterion, workers)
            survey = runs[0].survey
            functions = Basis.suited_to(
                _tightest(runs), basis, 1.0, survey.liquid, runs[0].frames.is_polydisperse
            )
            candidates = _add_indicators(result, runs, criterion, functions, workers)
            rows = [run.rows for run in candidates]
            level = criterion.threshold or thresholds.choose_threshold(
                rows, criterion.name, result.strain_a_frame > 0
            )
            result.criterion = criterion = criterion.model_copy(update={"threshold": level})
            result.notes.append(criterion.in_words(survey.diameter))
            if criterion.name == "d2min" and result.strain_a_frame:
                add_plastic_events(result, level)
                candidates = [_cores(*run, level) for run in zip(result.runs, candidates, strict=True)]
            recipe = _recipe(candidates, level, runs[0], options)
            result.note_details(
                *_notes_on(
                    functions, recipe, criterion, survey.diameter, "plastic_events" in result.runs[0].files
                )
            )

            rng = generator(seed, "train")
            drawn = draw_examples(
                [run.frames for run in runs], candidates, recipe, functions, survey, rng, workers
            )
            trained = _fit(result, drawn, criterion, rng, workers)
            add_best_baseline(result, drawn, workers)
            result.held_out = _store_softness(result, drawn, trained, workers)
            add_predictions(result, criterion.name, recipe.threshold, recipe.lead, result.held_out)
            add_what_softness_sees(result, drawn, trained, rng, workers)
    return result
