"""`analyze`: all that one trajectory can tell."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from softdyn.api import data_warnings
from softdyn.api.by_age import add_motion_by_age, origins_for
from softdyn.api.folder import Owner
from softdyn.api.indicators import add_plastic_events, criterion_for, store_indicator
from softdyn.api.loading import Loading, SurveyedRun, working
from softdyn.api.motion import add_motion
from softdyn.api.predictions import ModelAndOptions, add_predictions, model_from
from softdyn.api.result import files_named, provenance_of
from softdyn.api.scoring import Scored
from softdyn.core import defaults
from softdyn.core.checks import Count, Positive, checked
from softdyn.core.errors import SoftdynError, located
from softdyn.core.options import AnalyzeOptions
from softdyn.core.space import analysed
from softdyn.core.workers import Workers
from softdyn.rearrangements.criterion import Criterion
from softdyn.rearrangements.events import mean_duration
from softdyn.softness.descriptors import DESCRIPTORS
from softdyn.softness.model import SoftnessModel
from softdyn.softness.thresholds import choose_threshold
from softdyn.steps import applying
from softdyn.steps.fields import Fields
from softdyn.steps.rearrangements import event_table
from softdyn.storage import artifacts
from softdyn.storage.reference import SHIPPED, origin, resolved
from softdyn.trajectory.formats.sources import name_of
from softdyn.trajectory.reader import on_disk
from softdyn.trajectory.store.frames import is_sheared
from softdyn.trajectory.timing import has_even_stretches, ways_to_even

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAPERS_THRESHOLD = Criterion(indicator="p_hop", threshold=defaults.HOP_THRESHOLD)


class Analysis(Scored):
    """What `analyze` found. Print it for a summary.

    The arrays are (frames, N), in the order of `ids`, and live in a temporary file. They are NaN for the
    species that are not analysed, and None if they were not computed. A table that was not is empty.

    Attributes:
        survey: What the run was found to be, with the units of length and time that results are in.
        warnings: What was mended in the source, and what looks doubtful in the results.
    """

    OUTPUTS = files_named(
        "p_hop d2min softness events probability heterogeneity dynamics mean_softness plastic_events scores",
        "overlap dynamics aging field probability plastic_events scores",
        "ovito.gsd inherent.gsd",
    )
    model: SoftnessModel | None = None

    @property
    def fields(self) -> Fields:
        return self.runs[0]

    def _array(self, name: str) -> np.ndarray | None:
        if name not in self.fields.names:
            return None
        is_analysed = analysed(self.fields.frames.types)
        column = np.cumsum(is_analysed) - 1
        rows = (np.where(is_analysed, row[column], np.nan) for row in self.fields.as_stored(name))
        return on_disk(rows, (len(self.fields.frames), len(is_analysed)), np.float32)

    @cached_property
    def p_hop(self) -> np.ndarray | None:
        """A squared length. It is NaN within `half_window` of either end."""
        return self._array("p_hop")

    @cached_property
    def d2min(self) -> np.ndarray | None:
        """From each frame to the one `lag` later; a squared length."""
        return self._array("d2min")

    @cached_property
    def softness(self) -> np.ndarray | None:
        """It is NaN near an open boundary."""
        return self._array("softness")

    @cached_property
    def events(self) -> pd.DataFrame:
        """`find_events` of the `indicator`, with the source's own `id`, and its `step` at the peak."""
        return self.stored("events")

    @cached_property
    def heterogeneity(self) -> pd.DataFrame:
        """Q, χ4, S4 and what follows from them, as rows of `quantity`, `time`, `value` and `error`."""
        return self.stored("heterogeneity")

    @cached_property
    def dynamics(self) -> pd.DataFrame:
        """The table of `softdyn.dynamics`, for the frames as they were read: before any quench or average."""
        table = self.stored("dynamics")
        if len(table):
            note = artifacts.read_provenance(self.tables / "dynamics.parquet")
            table.attrs = {name: note[name] for name in note if "tau_alpha" in name or name == "wave_number"}
        return table

    @property
    def tau_alpha(self) -> float:
        """When F_s falls to 1/e, or NaN. Its error is `dynamics.attrs["tau_alpha_error"]`.

        By waiting time it is NaN, and `dynamics` has a column of that name.
        """
        return self.dynamics.attrs.get("tau_alpha", np.nan)

    @cached_property
    def probability(self) -> pd.DataFrame:
        """P(R|S) per frame, as `softness`, `value` and `error`."""
        return self.stored("probability")

    @property
    def ids(self) -> np.ndarray:
        """(N,), the source's own."""
        return self.fields.frames.labels.ids

    @property
    def steps(self) -> np.ndarray:
        """(frames,), the source's own steps or frame numbers."""
        return self.fields.frames.labels.steps

    def plot(self, what: str = "overlap", ax: Axes | None = None) -> Axes:
        """Draw "overlap", "chi4", "msd", "fs", "alpha2", "bonds", "softness" or "probability", on `ax`.

        Results by waiting time have no "chi4", and have "tau_alpha" and "mean_softness" against age. After
        `score`, there are "rank", "above_median" and "tenths".
        """
        return self.panel(what, ax)


def _prepare(
    analysis: Analysis,
    as_read: SurveyedRun,
    options: AnalyzeOptions,
    applied: ModelAndOptions | None,
    workers: Workers,
) -> SurveyedRun:
    """Quench or average the frames, as the user asks or as the model's were."""
    to_match = applied.in_the_unit_of(as_read) if applied and not options.as_is else None
    if to_match:
        applying.require_same_liquid(to_match, as_read.frames)
    loading = applied.preparing(as_read) if applied else Loading.of(options)
    of_the_model = [Path(options.model).parent] if isinstance(options.model, str | Path) else []
    run = loading.prepared(as_read, analysis.scratch / "prepared.gsd", workers, of_the_model)
    if to_match:
        applying.require_same_structure(to_match, run.frames)
    analysis.runs.append(Fields(run.frames, diameter=run.survey.diameter))
    analysis.notes.append(f"The run has {run.description}")
    analysis.take_survey(run)
    analysis.quencher = loading.potential_of(run)
    analysis.lead = run.lead
    return run


def _add_indicators(analysis: Analysis, run: SurveyedRun, wants_d2min: bool, workers: Workers) -> None:
    """p_hop and D²min, as far as the frames allow them and they are wanted."""
    criterion = analysis.criterion
    frames = run.frames
    is_even = has_even_stretches(frames.steps)
    window = 2 * criterion.frames_in("p_hop") + 1
    if not is_even:
        analysis.notes.append(
            f"There is no p_hop, which needs even spacing. {ways_to_even(frames.steps)}".rstrip(".")
        )
    else:
        if len(frames) < window:
            warnings.warn(
                f"p_hop's windows need {window} frames, and there are {len(frames)}; it is NaN throughout. "
                "Lower --half-window.",
                stacklevel=1,
            )
        store_indicator(analysis, analysis.fields, run, criterion, "p_hop", workers)
    if wants_d2min or (is_even and (criterion.name == "d2min" or is_sheared(frames))):
        store_indicator(analysis, analysis.fields, run, criterion, "d2min", workers)


def _add_events(analysis: Analysis) -> None:
    fields = analysis.fields
    name = analysis.criterion.name
    if name not in fields.names:
        return
    threshold = analysis.criterion.threshold or choose_threshold(
        [partial(fields.read, name)], name, analysis.strain_a_frame > 0
    )
    analysis.criterion = analysis.criterion.model_copy(update={"threshold": threshold})
    analysis.provenance["criterion"] = analysis.criterion.model_dump()
    analysis.store_batches(fields, "events", event_table(fields, threshold, name))
    count, length = mean_duration(fields.events())
    lasting = f", lasting {length * analysis.survey.frame_interval:.3g} on average" if count else ""
    analysis.notes.append(analysis.criterion.in_words(analysis.survey.diameter))
    analysis.notes.append(f"The run holds {count} complete rearrangements{lasting}")
    if name == "d2min" and analysis.strain_a_frame:
        add_plastic_events(analysis, threshold)


def _add_softness(
    analysis: Analysis, applied: ModelAndOptions, as_read: SurveyedRun, given: Any, workers: Workers
) -> None:
    analysis.model = applied.model
    model = applied.in_the_unit_of(as_read)
    analysis.descriptor = DESCRIPTORS["averaged" if model.averaged else "softness"].given(model)
    values = analysis.descriptor.values(analysis.fields.frames, workers=workers)
    analysis.store_field(analysis.fields, "softness", values)
    whose = origin(resolved(given, "model")) if isinstance(given, str) and given in SHIPPED else "your model"
    analysis.note_details(f"The descriptor is the softness of {whose}")


def _add_own_descriptor(analysis: Analysis, rows: Iterator[np.ndarray] | None) -> None:
    if rows is None:
        analysis.notes.append(
            "No softness was computed. For that, give --model the result of softdyn train "
            "or, for Kob-Andersen, reference"
        )
        return
    analysis.descriptor = DESCRIPTORS["table"]
    analysis.store_field(analysis.fields, "softness", rows)
    analysis.notes.append("The descriptor is your own, which stands in for softness")


def _add_predictions(analysis: Analysis, lead: int) -> None:
    fields = analysis.fields
    name = analysis.criterion.name
    if "softness" in fields.names:
        is_known = name in fields.names and any(np.isfinite(row).any() for row in fields.read(name))
        add_predictions(analysis, name if is_known else None, analysis.criterion.threshold or np.inf, lead)


def _own_rows(descriptor: Any, run: SurveyedRun, lost: int) -> Iterator[np.ndarray]:
    """An average has no frames for the first ``lost`` of the user's rows."""
    values = np.asanyarray(descriptor)
    shape = len(run.frames), len(run.frames.types)
    if values.shape != shape or values.dtype.kind not in "fiub":
        raise SoftdynError(
            f"descriptor must be numbers of shape {shape}, not {values.dtype} of {values.shape}"
        )
    if any(np.isinf(row).any() for row in values):
        raise SoftdynError("descriptor holds infinity; NaN marks a particle that has no value")
    return (row[analysed(run.frames.types)] for row in values[lost:])


@checked
def analyze(
    source: Any,
    model: Any = None,
    quench: bool = False,
    *,
    descriptor: Any = None,
    as_is: bool = False,
    liquid: Any = None,
    quench_with: Path | None = None,
    resume_in: Path | None = None,
    average: Count = 1,
    frame_interval: Positive | None = None,
    length_unit: Positive | None = None,
    cage_relative: bool | None = None,
    indicator: Literal["p_hop", "d2min"] | None = None,
    half_window: Count | None = None,
    threshold: Positive | None = None,
    overlap_threshold: Positive | None = None,
    wave_number: Positive | None = None,
    waiting_times: Any = None,
    stationary: bool = False,
    d2min: bool = False,
    lag: Count | None = None,
    heterogeneity: bool = True,
    threads: Count | None = None,
    progress: bool = True,
    **reading: Any,
) -> Analysis:
    """The rearrangements of one run, its dynamics, its Q and χ4, and with a model each particle's softness.

    It gives what `softdyn analyze` gives. `p_hop`, `d2min`, `overlap`, `dynamics` and `SoftnessModel` have
    the formulas. Every length is in the source's own unit, unless you give `length_unit`. Frames stream
    through a temporary folder, and nothing else is written until you call `save`.

    With a model, rearrangements are counted as in its training: `indicator`, `threshold`, `half_window`,
    `lag` and the cage-relative p_hop are its own unless you give them.

    Args:
        source: Anything that `read_trajectory` takes.
        model: A `SoftnessModel`, its file or folder, or "reference" for Kob-Andersen at density 1.2. The
            frames are quenched or averaged as the model's were. Frames of another liquid are an error.
        quench: Minimise each frame, with the potential of `liquid`.
        descriptor: Your own values (frames, N), which stand in for softness. The particles are in the order
            of `read_trajectory`.
        as_is: Apply the model to the frames as they are, even if they do not match it.
        liquid: "kob-andersen", "wca" or a `Liquid`. By default it is the one that the frames fit.
        quench_with: A file of LAMMPS commands for the units, the masses and any other potential. LAMMPS then
            minimises each frame. It runs that file, so use only one that you trust.
        resume_in: A folder that keeps each minimum, so that an interrupted quench need not begin again.
        average: Take the mean of this many frames, up to each one, in place of a quench.
        frame_interval: The time between frames; the shortest, if they are uneven. By default the source's
            own times are used, and with none, times count frames.
        length_unit: The large particles' diameter, in the source's unit, to have every length in diameters.
        cage_relative: Take each displacement less the mean of the neighbours', in p_hop, Q, χ4, S4 and the
            dynamics. By default only p_hop is, and only in two dimensions.
        indicator: "p_hop" or "d2min". By default it is D²min if the box is sheared.
        half_window: The frames on each side in p_hop, which needs them evenly spaced; by default 5.
        threshold: The indicator's value in a rearrangement. By default it is 0.2 squared diameters for p_hop,
            and chosen as `train` does for D²min.
        overlap_threshold: The displacement that counts in Q; by default half of a diameter.
        wave_number: That of F_s and τ_α; by default from the liquid's structure.
        waiting_times: Times from the first frame. The dynamics and Q are then given from each, with no single
            τ_α or χ4*. A run whose dynamics clearly change gets some by default.
        stationary: Average over the run, even if its dynamics seem to change.
        d2min: Compute D²min too. A sheared run always gets it.
        lag: The frames over which D²min is taken; by default 1.
        heterogeneity: Compute the dynamics, Q, χ4 and S4, which mean little in a short run.
        threads: By default, one for each core. The results do not depend on it.
        progress: Show a bar in a terminal or a notebook.
        **reading: The options of `read_trajectory`, such as `box` and `species_a`.

    Returns:
        An `Analysis`.

    Examples:
        >>> run = np.tile(np.indices((5, 5, 5)).reshape(3, -1).T, (30, 1, 1)).astype(float)
        >>> run[15:, 7] += 0.5
        >>> analysis = softdyn.analyze(run, box=5)
        >>> analysis.events["id"].tolist(), analysis.p_hop.shape
        ([7], (30, 125))

    References:
        Schoenholz, Cubuk, Sussman, Kaxiras and Liu, Nat. Phys. 12, 469 (2016).
    """
    options = AnalyzeOptions(
        model=model,
        quench=quench,
        descriptor=descriptor,
        as_is=as_is,
        liquid=liquid,
        quench_with=quench_with,
        resume_in=resume_in,
        average=average,
        frame_interval=frame_interval,
        length_unit=length_unit,
        cage_relative=cage_relative,
        indicator=indicator,
        half_window=half_window,
        threshold=threshold,
        overlap_threshold=overlap_threshold,
        wave_number=wave_number,
        waiting_times=waiting_times,
        stationary=stationary,
        d2min=d2min,
        lag=lag,
        heterogeneity=heterogeneity,
        **reading,
    )
    loading = Loading.of(options)
    if model is not None and descriptor is not None:
        raise SoftdynError("a descriptor stands in for a model, so give only one of them")
    applied = None if model is None else ModelAndOptions(model_from(model), loading, as_is)
    name = name_of(source)
    provenance = provenance_of({"file": name, **dict(options)})
    analysis = Analysis(f"Analysis of {name}", provenance, Owner(command="analyze"))

    with working(threads, progress) as workers:
        with analysis.keeping_warnings():  # these come before the long work
            read = partial(applied.loading.read, diameter_of=applied.diameter_of) if applied else loading.read
            as_read = read(source, analysis.scratch / "frames.gsd", workers)
            analysis.take_input(source, loading, as_read)
            with located(name):
                criterion = criterion_for([as_read], options, applied.model.criterion if applied else None)
                analysis.criterion = criterion.completed_by(_PAPERS_THRESHOLD)
                origins = origins_for(as_read, waiting_times) if heterogeneity else []
            data_warnings.warn_of_frames(as_read.frames, analysis.criterion.frames_in("p_hop"))

        with analysis.keeping_warnings(), located(name):
            own_rows = None if descriptor is None else _own_rows(descriptor, as_read, average - 1)
            run = _prepare(analysis, as_read, options, applied, workers)
            _add_indicators(analysis, run, d2min or indicator == "d2min", workers)
            _add_events(analysis)
            if applied:
                _add_softness(analysis, applied, as_read, model, workers)
            else:
                _add_own_descriptor(analysis, own_rows)
            _add_predictions(analysis, run.lead)

            if origins:
                add_motion_by_age(analysis, as_read, run, origins, overlap_threshold, wave_number, workers)
            elif heterogeneity and len(run.frames) >= 3:
                add_motion(analysis, as_read, run, overlap_threshold, wave_number, workers)
            elif heterogeneity:
                warnings.warn(f"{name}: Q and χ4 need 3 frames or more, so they are left out", stacklevel=1)
    return analysis
