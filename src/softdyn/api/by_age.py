"""The dynamics of a run by waiting time, where one curve for the whole would mix its ages."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from softdyn.api.loading import SurveyedRun
from softdyn.api.motion import CAGE, overlap_threshold, side_by_side, wave_number_of, ways_of
from softdyn.api.result import Result
from softdyn.core.errors import SoftdynError
from softdyn.core.workers import Workers
from softdyn.findings.summary import with_error
from softdyn.liquid.two_time import frames_at, mean_with_error, regions_of, two_time, usual_origins
from softdyn.steps.units import with_lengths_times
from softdyn.survey.stationarity import CHANGES
from softdyn.trajectory.timing import log_spaced

_WITHHELD = ("chi4_peak", "tau_chi", "s4_long_waves")


def origins_for(run: SurveyedRun, waiting_times: Any) -> list[int]:
    """The frames at the user's waiting times. With none, a run whose dynamics change gets some."""
    if waiting_times is None:
        if run.survey.changes:
            warnings.warn(
                f"{CHANGES}, so they are given by waiting time, with no single τ_α or χ4*. --stationary (or "
                "stationary) averages over the run all the same",
                stacklevel=1,
            )
        return usual_origins(run.times) if run.survey.changes else []
    try:
        asked = np.atleast_1d(np.asarray(waiting_times, float))
    except (TypeError, ValueError):
        asked = np.empty(0)
    if asked.ndim != 1 or not len(asked) or not ((asked >= 0) & (asked < np.inf)).all():
        raise SoftdynError(f"waiting_times must be times from 0 on, not {waiting_times!r:.80}")
    if len(run.frames) < 2:
        raise SoftdynError("displacements need at least 2 frames")
    return frames_at(run.times, asked)


def rows_by_age(
    run: SurveyedRun, origins: list[int], q: float, threshold: float | None, workers: Workers
) -> pd.DataFrame:
    """A long table with `waiting_time`. ``q`` is in inverse diameters, and ``threshold`` is the user's."""
    tables = []
    for origin in workers.shown(origins, len(origins), "waiting times"):
        for prefix, cages in ways_of(run).items():
            measure = q, overlap_threshold(run, threshold), run.survey.cages, cages is not None
            rows = with_lengths_times(two_time(run.frames, run.times, origin, *measure), run.survey.diameter)
            tables.append(rows.assign(quantity=prefix + rows["quantity"], waiting_time=run.times[origin]))
    return pd.concat(tables, ignore_index=True)


def _wide(rows: pd.DataFrame, curves: Iterable[str], scalar: str) -> pd.DataFrame:
    """A column for each curve, and one in which each age has its ``scalar``."""
    prefixes = ["", CAGE] if rows["quantity"].str.startswith(CAGE).any() else [""]
    names = [prefix + name for prefix in prefixes for name in curves if prefix + name != "cage_bonds"]
    tables = []
    for age, own in rows.groupby("waiting_time"):
        table = side_by_side(own, names)
        table.insert(0, "waiting_time", age)
        for row in own[own["quantity"].str.endswith(scalar)].itertuples():
            table[[row.quantity, f"{row.quantity}_error"]] = row.value, row.error
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _dynamics_table(run: SurveyedRun, rows: pd.DataFrame, wave_number: float) -> pd.DataFrame:
    table = _wide(rows, ("msd", "fs", "alpha2", "bonds"), "tau_alpha")
    withheld = [prefix + name for prefix in ways_of(run) for name in ("tau_alpha", "tau_alpha_error")]
    table.attrs = {"wave_number": wave_number, **dict.fromkeys(withheld, np.nan)}
    return table


def dynamics_by_age(
    run: SurveyedRun, origins: list[int], wave_number: float | None, workers: Workers
) -> pd.DataFrame:
    """The public table."""
    q, users_q = wave_number_of(run, wave_number)
    rows = rows_by_age(run, origins, q, None, workers)
    return _dynamics_table(run, rows, users_q)


def overlap_by_age(
    run: SurveyedRun, origins: list[int], threshold: float | None, workers: Workers
) -> pd.DataFrame:
    """The public table. One origin has no χ4."""
    return _wide(rows_by_age(run, origins, 1.0, threshold, workers), ("overlap", "chi4"), "overlap_half_life")


def _mean_softness(result: Result, run: SurveyedRun, first_time: float) -> pd.DataFrame:
    ages = run.times + first_time
    chosen = {0, *(1 + log_spaced(run.times[1:])).tolist()}
    rows = [
        (ages[frame], *mean_with_error(softness.astype(float), regions_of(run.frames, frame)))
        for frame, softness in enumerate(result.runs[0].read("softness"))
        if frame in chosen
    ]
    return pd.DataFrame(rows, columns=["waiting_time", "value", "error"])


def add_motion_by_age(
    result: Result,
    as_read: SurveyedRun,
    prepared: SurveyedRun,
    origins: list[int],
    threshold: float | None,
    wave_number: float | None,
    workers: Workers,
) -> None:
    """Q is of the quenched frames. An average has no frame at the first ages, so there Q is of those read."""
    lost = len(as_read.frames) - len(prepared.frames)
    q, users_q = wave_number_of(as_read, wave_number)
    rows = rows_by_age(as_read, origins, q, threshold, workers)
    table = _dynamics_table(as_read, rows, users_q)
    if prepared.survey.quenched_by:
        rows = rows_by_age(prepared, origins, q, threshold, workers)
    overlaps = rows[rows["quantity"].str.contains("overlap")]
    stored = pd.concat([overlaps, pd.DataFrame({"quantity": _WITHHELD})], ignore_index=True)
    result.store("heterogeneity", stored.assign(temperature=np.nan, wave_number=np.nan, block_side=np.nan))
    result.store("dynamics", table, table.attrs)
    tables = {"two_time": table, "two_time_overlap": overlaps}
    if "softness" in result.runs[0].names:
        tables["mean_softness"] = _mean_softness(result, prepared, as_read.times[lost])
        result.store("mean_softness", tables["mean_softness"])
    result.drawings["aging"] = tables

    reach = overlap_threshold(as_read, threshold) * as_read.survey.diameter
    ages = table.drop_duplicates("waiting_time").itertuples()
    listed = "; ".join(
        f"{with_error(row.tau_alpha, row.tau_alpha_error)} from {row.waiting_time:g}" for row in ages
    )
    result.notes.append(f"Q counts the particles that have moved less than {reach:.3g}")
    result.notes.append(
        f"By waiting time, τ_α at q = {table.attrs['wave_number']:.3g} is {listed}. These are of frames that "
        f"are {as_read.survey.frames_are}"
    )
