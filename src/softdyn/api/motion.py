"""A run's Q, χ4 and dynamics, in the unit of the results."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from softdyn.api.loading import SurveyedRun
from softdyn.api.result import Result
from softdyn.core import defaults
from softdyn.core.seeds import generator
from softdyn.core.workers import Workers
from softdyn.findings.summary import long_waves_in_words, with_error, with_errors
from softdyn.liquid.bonds import Cages
from softdyn.liquid.two_time import two_time
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.settings.keys import Heterogeneity
from softdyn.steps.dynamics import dynamics
from softdyn.steps.overlap import Runs, estimates, overlap_sums
from softdyn.steps.units import with_lengths_times
from softdyn.trajectory.timing import is_one_series

CHOICES = Heterogeneity()
CAGE = "cage_"  # begins the name of each cage-relative quantity that stands beside the plain one


def ways_of(run: SurveyedRun) -> dict[str, Cages | None]:
    """The prefix of each set of results, and the cages that its moves are relative to."""
    return {"": run.cages} | ({CAGE: run.survey.cages} if run.frames.box.is_flat else {})


def _alone(run: SurveyedRun, cages: Cages | None) -> Runs:
    return Runs([run.frames], [0], 0.0, run.survey.frame_interval, cages)


def overlap_threshold(run: SurveyedRun, given: float | None) -> float:
    """In diameters."""
    return run.in_diameters(given) or defaults.OVERLAP_THRESHOLD


def _warn_if_unresolved(rows: pd.DataFrame, half_lives_in_a_block: float) -> None:
    if rows.loc[rows["quantity"] == "overlap", "value"].iloc[0] < 1 / 2:
        warnings.warn(
            "Q has halved by the second frame, so χ4* is unresolved; give closer frames", stacklevel=1
        )
    elif not half_lives_in_a_block >= 1:
        warnings.warn(
            "the run lasts under three half-lives of Q, so χ4* is unresolved; give a longer one", stacklevel=1
        )


def heterogeneity_of(
    run: SurveyedRun, threshold: float | None, workers: Workers, warns: bool = True
) -> pd.DataFrame:
    """The public table. ``threshold`` is the user's."""
    tables = []
    for prefix, cages in ways_of(run).items():
        sums = overlap_sums(_alone(run, cages), overlap_threshold(run, threshold), CHOICES.blocks, workers)
        choices = CHOICES.largest_wave_number, CHOICES.resamples, generator(0, "errors")
        rows = with_lengths_times(estimates(sums["overlap"], *choices, sums["blocks"]), run.survey.diameter)
        if warns and not prefix:
            _warn_if_unresolved(rows, sums["blocks"]["value"].item())
        tables.append(rows.assign(quantity=prefix + rows["quantity"]))
    return pd.concat(tables, ignore_index=True).drop(columns="sampling_error").assign(temperature=np.nan)


def wave_number_of(run: SurveyedRun, given: float | None) -> tuple[float, float]:
    """q in inverse diameters, and in the user's units."""
    q = run.in_diameters(given, -1) or wave_numbers_of(run.frames, run.survey.is_kob_andersen_mixture)["A"]
    return q, given or q / run.survey.diameter


def dynamics_of(run: SurveyedRun, wave_number: float | None, workers: Workers) -> pd.DataFrame:
    """The public table, with τ_α and its wave number in ``attrs``. ``wave_number`` is the user's."""
    q, users_q = wave_number_of(run, wave_number)
    facts = {"wave_number": users_q}
    tables = []
    for prefix, cages in ways_of(run).items():
        sampling = CHOICES.blocks, CHOICES.resamples, generator(0, "errors")
        bonds = None if prefix else run.survey.cages
        if is_one_series(run.frames.steps):  # its one origin takes its errors from the sample's regions
            rows = two_time(run.frames, run.times, 0, q, np.inf, run.survey.cages, cages is not None)
        else:
            rows = dynamics([_alone(run, cages)], {"A": q}, bonds, *sampling, workers)
        rows = with_lengths_times(rows, run.survey.diameter)
        (tau,) = rows[rows["quantity"] == "tau_alpha"].itertuples()
        facts |= {f"{prefix}tau_alpha": tau.value, f"{prefix}tau_alpha_error": tau.error}
        tables.append(rows.assign(quantity=prefix + rows["quantity"].str.removesuffix("_A")))
    names = ["msd", "fs", "alpha2", "bonds"]
    if CAGE in ways_of(run):
        names += ["cage_msd", "cage_fs", "cage_alpha2"]
    table = side_by_side(pd.concat(tables), names)
    table.attrs = facts
    return table


def side_by_side(rows: pd.DataFrame, quantities: Iterable[str]) -> pd.DataFrame:
    """A column for each curve of a long table, and one for its error."""
    columns: dict[str, pd.Series] = {}
    for name in quantities:
        own = rows[rows["quantity"] == name].set_index("time")
        columns |= {name: own["value"], f"{name}_error": own["error"]}
    return pd.DataFrame(columns).reset_index()


def headline(rows: pd.DataFrame, prefix: str = "") -> str:
    text = dict(zip(rows["quantity"], with_errors(rows), strict=True))
    peak = f"The peak of χ4 is {text[prefix + 'chi4_peak']}"
    if text[prefix + "tau_chi"] != "unresolved":
        peak += f", at τ_χ = {text[prefix + 'tau_chi']}"
    return (
        f"half-life of Q is {text[prefix + 'overlap_half_life']}. {peak}. "
        f"S4 at long waves{long_waves_in_words(rows)} is {text[prefix + 's4_long_waves']}"
    )


def add_motion(
    result: Result,
    as_read: SurveyedRun,
    prepared: SurveyedRun,
    threshold: float | None,
    wave_number: float | None,
    workers: Workers,
) -> None:
    """Q and χ4 of the prepared frames, and the dynamics of those that were read."""
    rows = heterogeneity_of(prepared, threshold, workers, warns=not result.is_quasistatic)
    table = dynamics_of(as_read, wave_number, workers)
    result.store("heterogeneity", rows)
    result.store("dynamics", table, table.attrs)

    reach = overlap_threshold(prepared, threshold) * prepared.survey.diameter
    result.notes.append(f"Q counts the particles that have moved less than {reach:.3g}")
    if is_one_series(as_read.frames.steps):
        result.notes.append("The frames are one log-spaced series, so every curve is from the first")
    for prefix, cages in ways_of(prepared).items():
        if result.is_quasistatic or (prefix and prepared.cages):  # there, time has no meaning
            continue
        opening = "By cage-relative motion, the" if cages else "The"
        tau = with_error(table.attrs[f"{prefix}tau_alpha"], table.attrs[f"{prefix}tau_alpha_error"])
        result.notes.append(
            f"{opening} relaxation time τ_α is {tau} at q = {table.attrs['wave_number']:.3g}, for frames "
            f"that are {as_read.survey.frames_are}"
        )
        result.notes.append(f"{opening} {headline(rows, prefix)}")
    curves = table.assign(wave_number=table.attrs["wave_number"])
    if prepared.cages:
        rows = rows[~rows["quantity"].str.startswith(CAGE)]
        curves = curves.drop(columns=curves.filter(like=CAGE).columns)
    if result.is_quasistatic:
        strain = result.strain_a_frame / prepared.survey.frame_interval
        rows = rows.assign(time=strain * rows["time"])
        curves = curves.assign(time=strain * curves["time"])
    result.drawings["overlap"] = {"heterogeneity": rows}
    result.drawings["dynamics"] = {"dynamics": curves}
