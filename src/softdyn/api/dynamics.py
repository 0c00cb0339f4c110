"""Q, χ4, S4, the dynamics and the events of one run, each as a table."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from softdyn.api.by_age import dynamics_by_age, origins_for, overlap_by_age
from softdyn.api.loading import Loading, SurveyedRun, working
from softdyn.api.motion import (
    CHOICES,
    dynamics_of,
    heterogeneity_of,
    overlap_threshold,
    side_by_side,
    ways_of,
)
from softdyn.core import defaults
from softdyn.core.checks import Count, Positive, checked
from softdyn.core.errors import SoftdynError, located
from softdyn.core.seeds import generator
from softdyn.core.workers import Workers
from softdyn.heterogeneity.one_time import structure_factor_at
from softdyn.rearrangements import events
from softdyn.survey.collective import FLOW
from softdyn.trajectory.formats.sources import name_of
from softdyn.trajectory.store.frames import is_sheared
from softdyn.trajectory.timing import pairs_at


@contextmanager
def _loaded(
    source: Any, threads: int | None, progress: bool, **options: Any
) -> Iterator[tuple[SurveyedRun, Workers]]:
    loading = Loading.of(Loading(**options))
    with tempfile.TemporaryDirectory(prefix="softdyn") as scratch, working(threads, progress) as workers:
        run = loading.read(source, Path(scratch, "frames.gsd"), workers)
        if run.survey.flows and loading.cage_relative is None:
            warnings.warn(f"{name_of(source)}: {FLOW}", stacklevel=1)
        with located(name_of(source)):
            yield loading.prepared(run, Path(scratch, "prepared.gsd"), workers), workers


def _with_survey(table: pd.DataFrame, run: SurveyedRun) -> pd.DataFrame:
    table.attrs["survey"] = run.survey.model_dump(mode="json")
    return table


@checked
def overlap(
    source: Any,
    threshold: Positive | None = None,
    *,
    waiting_times: Any = None,
    frame_interval: Positive | None = None,
    cage_relative: bool | None = None,
    threads: Count | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """The overlap Q(t), which tells how fast a liquid relaxes, and χ4(t), which tells how unevenly.

        Q(t) = the share of particles that have moved less than `threshold` in a time t
        χ4(t) = N (⟨Q²⟩ - ⟨Q⟩² + V / (B - 1))

    The means are over time origins, and N counts the analysed species. The origins are cut into B blocks,
    and V is the variance of the blocks' mean Q, each weighted by its origins. That term gives back the
    variance that the run's own mean hides. Independent particles give χ4 = Q (1 - Q). The errors are one
    standard deviation, from those blocks. A run of under three half-lives of Q does not show the peak of
    χ4, and gives a warning.

    Args:
        source: Anything that `read_trajectory` takes. Its frames may come at any times.
        threshold: A displacement, in the source's unit or in a `length_unit` that you give. By default it
            is half of a diameter.
        waiting_times: Times from the first frame. The table then has Q from each of these origins, with the
            columns `waiting_time` and `overlap_half_life`, and no χ4. A run whose dynamics clearly change
            gets some by default, unless you give `stationary=True`.
        frame_interval: The time between frames; the shortest, if they are uneven. By default the source's
            own times are used, and with none, times count frames.
        cage_relative: Take each displacement less the mean of the neighbours'.
        threads: For a quench. By default, one for each core.
        progress: Show a bar in a terminal or a notebook.
        **options: Those of `read_trajectory`, and those that `analyze` has for preparing frames.

    Returns:
        The columns `time`, `overlap`, `overlap_error`, `chi4` and `chi4_error`, at log-spaced times up to
        half of the run. In two dimensions `cage_overlap` and `cage_chi4` stand beside them.
        `attrs["survey"]` has the units of length and time.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> walk = rng.uniform(0, 6, (300, 3)) + rng.normal(scale=0.1, size=(200, 300, 3)).cumsum(axis=0)
        >>> table = softdyn.overlap(walk, box=6)
        >>> print(table["overlap"].round(1).iloc[[0, -1]].tolist())
        [1.0, 0.0]

    References:
        Lačević, Starr, Schrøder and Glotzer, J. Chem. Phys. 119, 7372 (2003).
    """
    with _loaded(
        source, threads, progress, frame_interval=frame_interval, cage_relative=cage_relative, **options
    ) as (run, workers):
        if origins := origins_for(run, waiting_times):
            return _with_survey(overlap_by_age(run, origins, threshold, workers), run)
        rows = heterogeneity_of(run, threshold, workers)
    names = [prefix + name for prefix in ways_of(run) for name in ("overlap", "chi4")]
    return _with_survey(side_by_side(rows, names), run)


@checked
def four_point_structure_factor(
    source: Any,
    time: Positive,
    threshold: Positive | None = None,
    *,
    frame_interval: Positive | None = None,
    cage_relative: bool | None = None,
    threads: Count | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """S4(q, t), the structure factor of the particles that have not moved.

        S4(q, t) = ⟨ |Σ_j w_j(t) exp(i q·r_j)|² ⟩ / N

    w_j is 1 while particle j is within `threshold` of r_j, its place at the time origin. At small q, S4
    counts the particles that move together. Unlike χ4, it does not depend on the ensemble.

    Args:
        source: Anything that `read_trajectory` takes, in a periodic box that is not sheared.
        time: The lag t. Some frames have to be this far apart. The half-life of Q is the usual choice.
        threshold: A displacement, in the source's unit or in a `length_unit` that you give. By default it
            is half of a diameter.
        frame_interval: The time between frames; the shortest, if they are uneven. By default the source's
            own times are used, and with none, times count frames.
        cage_relative: Take each displacement less the mean of the neighbours'.
        threads: For a quench. By default, one for each core.
        progress: Show a bar in a terminal or a notebook.
        **options: Those of `read_trajectory`, and those that `analyze` has for preparing frames.

    Returns:
        The columns `wave_number`, `s4` and `error`, for the wave vectors 2πn/L with n² up to 10. In two
        dimensions `cage_s4` and `cage_error` stand beside them.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> walk = rng.uniform(0, 6, (300, 3)) + rng.normal(scale=0.1, size=(100, 300, 3)).cumsum(axis=0)
        >>> softdyn.four_point_structure_factor(walk, time=10, box=6).shape
        (9, 3)

    References:
        Lačević, Starr, Schrøder and Glotzer, J. Chem. Phys. 119, 7372 (2003).
    """
    with _loaded(
        source, threads, progress, frame_interval=frame_interval, cage_relative=cage_relative, **options
    ) as (run, _):
        frames, survey, *_ = run
        if frames.box.is_open or is_sheared(frames):
            raise SoftdynError("S4 needs a periodic box that is not sheared; `overlap` gives χ4 in any box")
        pairs = pairs_at(frames.steps, survey.frame_interval, time)
        sampling = CHOICES.blocks, CHOICES.resamples, generator(0, "errors")
        columns = {}
        for prefix, cages in ways_of(run).items():
            own = structure_factor_at(frames, pairs, overlap_threshold(run, threshold), *sampling, cages)
            columns["wave_number"] = own["wave_number"] / survey.diameter
            columns |= {f"{prefix}s4": own["s4"], f"{prefix}error": own["error"]}
        return _with_survey(pd.DataFrame(columns), run)


@checked
def dynamics(
    source: Any,
    wave_number: Positive | None = None,
    *,
    waiting_times: Any = None,
    frame_interval: Positive | None = None,
    cage_relative: bool | None = None,
    threads: Count | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """How a liquid relaxes. With r the displacement of an analysed particle in a time t, in d dimensions:

        msd = ⟨r²⟩        fs = ⟨cos(q·r)⟩        alpha2 = d ⟨r⁴⟩ / ((d + 2) ⟨r²⟩²) - 1

    fs is averaged over the directions of q, and τ_α is where it falls to 1/e. `bonds` is the mean share of a
    particle's neighbours within 1.4 σ_ij that are within 1.8 σ_ij a time t later. σ_ij is that of a liquid
    that softdyn knows, or else the mean of two diameters, or else the diameter.

    Args:
        source: Anything that `read_trajectory` takes. Its frames may come at any times.
        wave_number: q, in the source's inverse unit or that of a `length_unit` that you give. By default it
            is 7.25 for Kob-Andersen and WCA, and otherwise the first peak of the analysed species' structure
            factor.
        waiting_times: Times from the first frame. The table then has the curves from each of these origins,
            with the columns `waiting_time` and `tau_alpha`. A run whose dynamics clearly change gets some by
            default, unless you give `stationary=True`.
        frame_interval: The time between frames; the shortest, if they are uneven. By default the source's
            own times are used, and with none, times count frames.
        cage_relative: Take each displacement less the mean of the neighbours'.
        threads: For a quench. By default, one for each core.
        progress: Show a bar in a terminal or a notebook.
        **options: Those of `read_trajectory`, and those that `analyze` has for preparing frames.

    Returns:
        The columns `time`, `msd`, `fs`, `alpha2` and `bonds`, each but the first with its `_error`. `attrs`
        has `tau_alpha`, `tau_alpha_error`, `wave_number` and `survey`. In two dimensions `cage_msd`,
        `cage_fs`, `cage_alpha2` and `cage_tau_alpha` stand beside them.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> walk = rng.uniform(0, 6, (300, 3)) + rng.normal(scale=0.1, size=(200, 300, 3)).cumsum(axis=0)
        >>> table = softdyn.dynamics(walk, box=6)
        >>> print(round(table["msd"][0], 2))
        0.03

    References:
        Kob and Andersen, Phys. Rev. E 51, 4626 and 52, 4134 (1995).
    """
    with _loaded(
        source, threads, progress, frame_interval=frame_interval, cage_relative=cage_relative, **options
    ) as (run, workers):
        if origins := origins_for(run, waiting_times):
            return _with_survey(dynamics_by_age(run, origins, wave_number, workers), run)
        return _with_survey(dynamics_of(run, wave_number, workers), run)


@checked
def find_events(p_hop: Any, threshold: Positive = defaults.HOP_THRESHOLD) -> pd.DataFrame:
    """Rearrangements: the runs of frames in which a particle's p_hop stays above a threshold.

    Args:
        p_hop: (frames, N), from `softdyn.p_hop` or an `Analysis`. NaN is no rearrangement.
        threshold: In squared length. 0.2 suits particles of diameter 1.

    Returns:
        A row for each event, with `particle`, `first_frame`, `last_frame`, `peak`, `complete` and
        `peak_frame`. An event that touches a NaN or an end of the run is not complete, since its length is
        unknown.

    Examples:
        >>> positions = np.zeros((30, 2, 3))
        >>> positions[15:, 1, 0] = 1
        >>> softdyn.find_events(softdyn.p_hop(positions))[["particle", "first_frame", "last_frame"]]
           particle  first_frame  last_frame
        0         1           12          17

    References:
        Schoenholz, Cubuk, Sussman, Kaxiras and Liu, Nat. Phys. 12, 469 (2016).
    """
    rows = np.asarray(p_hop)
    if rows.ndim != 2 or rows.dtype.kind not in "fiu":
        raise SoftdynError(f"p_hop must be numbers of shape (frames, N), not {rows.dtype} of {rows.shape}")
    ended = [*rows, np.full(rows.shape[1], np.nan)]
    batches = list(events.find_events(ended, np.arange(rows.shape[1]), threshold))
    return pd.DataFrame({name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]})
