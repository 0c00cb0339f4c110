"""Runs of the lattice models. ``Built`` makes one from parameters, a temperature and any further options."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from softdyn.aging.curves import aging_rows
from softdyn.core.bootstrap import no_rows
from softdyn.core.errors import TooLittleData, located
from softdyn.core.seeds import Streams
from softdyn.core.workers import ALONE, Workers
from softdyn.findings import fair
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.heterogeneity.model_runs import measure_model, overlap_of
from softdyn.trsp.equilibrium import half_life
from softdyn.trsp.measured import CHANGES, as_measured, at_temperature, positive_definite, refitted
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.pushes import Pushes
from softdyn.trsp.sources import LARGER_LATTICE, LONGER_RANGE, MEASURED, REFIT_SHARE, STEP_SHARE
from softdyn.trsp.trap import trap_aging

Built = Callable[..., TRSPModel]
_TIMES_A_DECADE = 5
_DECADES = 12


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


def switch_on(
    built: Built,
    change: str,
    paper: TRSPParameters,
    measured: pd.DataFrame,
    temperature: float,
    seeds: int,
    origins: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """One model between the paper's and the measured one, or one test of the latter's lattice."""
    so_far = CHANGES[: CHANGES.index(change) + 1] if change in CHANGES else CHANGES
    parameters = as_measured(paper, at_temperature(measured, temperature), temperature, so_far)
    model = built(parameters, temperature)
    if change == "larger_lattice":
        model = built(parameters, temperature, lattice_size=math.ceil(LARGER_LATTICE * model.lattice_size))
        origins = math.ceil(origins / 2)
    elif change == "longer_range":
        model = built(parameters, temperature, kick_range=LONGER_RANGE * model.diagnostics["kick_range"])
    return overlap_of(model, origins, max(2, math.ceil(STEP_SHARE * seeds)), rng)


def weigh_changes(
    tables: Mapping[str, pd.DataFrame],
    paper: TRSPParameters,
    largest_q: float,
    resamples: int,
    streams: Streams,
) -> pd.DataFrame:
    """What each change is worth, from ``heterogeneity``, ``measured`` and `switch_on`'s ``steps``."""
    measured = tables["measured"].set_index(["quantity", "temperature"])["value"]
    if "steps" not in tables or measured.empty:
        return no_rows("change quantity temperature value error verdict", texts="")
    rows = tables["heterogeneity"]
    by_seeds = rows.assign(error=rows["sampling_error"])
    results = {
        "paper": by_seeds[rows["source"] == "trsp"],
        "correlation": by_seeds[rows["source"] == MEASURED],
    }
    for name, moments in tables["steps"].groupby("change"):
        choices = moments["temperature"].max(), largest_q, resamples
        results[name] = heterogeneity(moments.drop(columns="change"), *choices, streams(name))
    return fair.worth(results, measured["rearrangement_duration"] / paper.rearrangement_duration)


def aging_times(last: float) -> np.ndarray:
    powers = 10 ** (np.arange(_DECADES * _TIMES_A_DECADE) / _TIMES_A_DECADE)
    return np.array([0, *powers[powers < last], last])


def age_models(
    model: TRSPModel,
    start_temperature: float,
    times: np.ndarray,
    seeds: int,
    streams: Streams,
    workers: Workers = ALONE,
) -> Iterator[dict[str, np.ndarray]]:
    """⟨S⟩(t) of TRSP and of the trap model. A seed has one first field at every temperature."""
    temperature = model.temperature
    for seed in workers.shown(range(seeds), seeds, "seeds"):
        rng = streams(seed)
        lattice = model.simulate(times, int(rng.integers(2**63)), start_temperature).mean_softness
        trap = trap_aging(
            model.parameters, start_temperature, temperature, times, model.lattice_size**3, rng, model.kappa
        )
        yield aging_rows("trsp", temperature, seed, times, lattice)
        yield aging_rows("trap", temperature, seed, times, trap)


def age_fictive(
    model: TRSPModel, start_temperature: float, times: np.ndarray, seeds: int, streams: Streams
) -> Iterator[dict[str, np.ndarray]]:
    """The same, for a model with κ."""
    for rows in age_models(model, start_temperature, times, seeds, streams):
        yield rows | {"source": np.char.add(rows["source"], "_fictive")}


def two_steps(
    source: str,
    first: TRSPModel,
    second: TRSPModel,
    start_temperature: float,
    times: np.ndarray,
    seeds: int,
    streams: Streams,
) -> Iterator[dict[str, np.ndarray]]:
    """⟨S⟩(t) at the second temperature, after the last of ``times`` at the first."""
    for seed in range(seeds):
        one, other = streams(seed).integers(2**63, size=2).tolist()
        aged = first.simulate(times[-1], one, start_temperature).softness
        means = second.simulate(times, other, softness=aged).mean_softness
        yield aging_rows(source, second.temperature, seed, times, means)
