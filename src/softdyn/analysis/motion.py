"""A run's Q, χ4 and dynamics, for a result."""

import warnings

import numpy as np
import pandas as pd

from softdyn.analysis.loading import Run
from softdyn.analysis.result import Drawing, Result
from softdyn.findings.summary import long_waves_in_words, with_error, with_errors
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.md.potential import KOB_ANDERSEN
from softdyn.seeds import generator
from softdyn.settings.keys import Heterogeneity
from softdyn.stages.dynamics import dynamics
from softdyn.stages.overlap import Runs, estimates, overlap_sums
from softdyn.workers import Workers

CHOICES = Heterogeneity()
_DYNAMICS = {"msd_A": "msd", "fs_A": "fs", "alpha2_A": "alpha2", "bonds_A": "bonds"}


def _alone(run: Run) -> Runs:
    return Runs([run.frames], [0], 0.0, run.survey.frame_interval, run.survey.cages)


def heterogeneity_of(run: Run, threshold: float, workers: Workers) -> pd.DataFrame:
    sums = overlap_sums(_alone(run), threshold, CHOICES.blocks, workers)
    choices = CHOICES.largest_wave_number, CHOICES.resamples, generator(0, "errors")
    rows = estimates(sums["overlap"], *choices, sums["blocks"])
    if rows.loc[rows["quantity"] == "overlap", "value"].iloc[0] < 1 / 2:
        warnings.warn(
            "Q has halved by the second frame, so χ4* is unresolved; give closer frames", stacklevel=1
        )
    elif not sums["blocks"]["value"].item() >= 1:
        warnings.warn(
            "the run lasts under three half-lives of Q, so χ4* is unresolved; give a longer one", stacklevel=1
        )
    return rows.drop(columns="sampling_error").assign(temperature=np.nan)


def dynamics_of(run: Run, wave_number: float | None, workers: Workers) -> pd.DataFrame:
    """The public table, with τ_α and its wave number in ``attrs``."""
    liquid = run.survey.liquid
    q = wave_number or wave_numbers_of(run.frames, liquid == KOB_ANDERSEN)["A"]
    rows = dynamics(
        [_alone(run)], {"A": q}, liquid, CHOICES.blocks, CHOICES.resamples, generator(0, "errors"), workers
    )
    table = side_by_side(rows, _DYNAMICS)
    (tau,) = rows[rows["quantity"] == "tau_alpha"].itertuples()
    table.attrs = {"wave_number": float(q), "tau_alpha": tau.value, "tau_alpha_error": tau.error}
    return table


def side_by_side(rows: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    """A column for each curve of a long table, and one for its error."""
    columns: dict[str, pd.Series] = {}
    for quantity, name in names.items():
        own = rows[rows["quantity"] == quantity].set_index("time")
        columns |= {name: own["value"], f"{name}_error": own["error"]}
    return pd.DataFrame(columns).reset_index()


def headline(rows: pd.DataFrame) -> str:
    text = dict(zip(rows["quantity"], with_errors(rows), strict=True))
    peak = f"The peak of χ4 is {text['chi4_peak']}"
    if text["tau_chi"] != "unresolved":
        peak += f", at τ_χ = {text['tau_chi']}"
    return (
        f"half-life of Q is {text['overlap_half_life']}. {peak}. "
        f"S4 at long waves{long_waves_in_words(rows)} is {text['s4_long_waves']}"
    )


def add_motion(
    result: Result, as_read: Run, prepared: Run, threshold: float, wave_number: float | None, workers: Workers
) -> None:
    """Q and χ4 of the prepared frames, and the dynamics of those that were read. In a plane, both ways."""
    chosen = prepared.survey.cage_relative
    ways = (chosen, not chosen) if prepared.frames.box.is_flat else (chosen,)
    overlaps = []
    curves = []
    for is_relative in ways:
        way = "cage-relative" if is_relative else "absolute"
        suffix = "" if is_relative == chosen else f"_{way.replace('-', '_')}"
        read, quenched = (
            Run(run.frames, run.survey.model_copy(update={"cage_relative": is_relative}))
            for run in (as_read, prepared)
        )
        with warnings.catch_warnings(action="ignore" if suffix else None):
            rows = heterogeneity_of(quenched, threshold, workers)
        table = dynamics_of(read, wave_number, workers)
        result.store(f"heterogeneity{suffix}", rows)
        result.store(f"dynamics{suffix}", table, table.attrs)

        tau = with_error(table.attrs["tau_alpha"], table.attrs["tau_alpha_error"])
        opening = f"By {way} motion, the" if len(ways) > 1 else "The"
        result.notes.append(
            f"{opening} relaxation time τ_α is {tau} at q = {table.attrs['wave_number']:.3g}, for frames "
            f"that are {as_read.survey.frames_are}"
        )
        result.notes.append(f"{opening} {headline(rows)}")
        overlaps.append(rows.assign(way=way if len(ways) > 1 else ""))
        curves.append(table.assign(way=way if len(ways) > 1 else "", wave_number=table.attrs["wave_number"]))
    result.drawings.append(Drawing("one_run", "overlap", {"heterogeneity": pd.concat(overlaps)}))
    result.drawings.append(Drawing("dynamics", "dynamics", {"dynamics": pd.concat(curves)}))
