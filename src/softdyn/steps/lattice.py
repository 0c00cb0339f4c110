"""Runs of the lattice models. ``Built`` makes one from parameters, a temperature and any further options."""

import math
from collections.abc import Callable, Sequence

import pandas as pd

from softdyn.core.errors import TooLittleData, located
from softdyn.core.seeds import Streams
from softdyn.core.workers import ALONE, Workers
from softdyn.heterogeneity.model_runs import measure_model, overlap_of
from softdyn.trsp.equilibrium import half_life
from softdyn.trsp.measured import as_measured, at_temperature, positive_definite, refitted
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.pushes import Pushes
from softdyn.trsp.sources import REFIT_SHARE

Built = Callable[..., TRSPModel]


def parameters_at(paper: TRSPParameters, measured: pd.DataFrame | None, temperature: float) -> TRSPParameters:
    return (
        paper if measured is None else as_measured(paper, at_temperature(measured, temperature), temperature)
    )


def run_model(
    model: TRSPModel, seeds: int, origins: int, streams: Streams, workers: Workers = ALONE
) -> dict[str, pd.DataFrame]:
    """The tables of `measure_model`, and ``diagnostics``."""
    rngs = workers.shown(map(streams, range(seeds)), seeds, f"seeds at T = {model.temperature:g}")
    tables = measure_model(model, half_life(model, streams("pilot")), origins, rngs)
    return tables | {"diagnostics": pd.DataFrame(model.diagnostics.items(), columns=["quantity", "value"])}


def run_refits(
    built: Built,
    fits: Sequence[tuple[pd.DataFrame, pd.DataFrame]],
    pushes_of: Callable[[int], Pushes | None],
    temperature: float,
    least_mode: float,
    seeds: int,
    origins: int,
    streams: Streams,
    workers: Workers = ALONE,
) -> pd.DataFrame:
    """Short runs with each set of refitted parameters. ``fits`` has the paper's, and perhaps the measured.

    One that gives no model is an error: it is among the furthest, so the rest would understate the scatter.
    """
    (_, refits), *_ = fits
    if any(again["shift"].isna().all() for _, again in fits):
        raise TooLittleData("the errors of its fits are unresolved; raise md.dense_frames")
    numbers = refits["refit"].unique()
    tables = []
    for refit in workers.shown(numbers, len(numbers), "refits"):
        paper, *measured = (refitted(*fit, refit) for fit in fits)
        with located(f"refit {refit} gives no model"):
            parameters = parameters_at(
                TRSPParameters.from_table(paper), next(iter(measured), None), temperature
            )
            parameters = positive_definite(parameters, least_mode)
            model = built(parameters, temperature, max_variance_loss=1, pushes=pushes_of(int(refit)))
            overlap = overlap_of(model, origins, math.ceil(REFIT_SHARE * seeds), streams(refit))
        tables.append(overlap.assign(refit=refit))
    return pd.concat(tables)
