"""The paper's tests of the model: detailed balance, and a stationary mean and correlation function."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import (
    Data,
    Estimate,
    bootstrap,
    coverage_factor,
    estimate,
    group_by_temperature,
    no_rows,
)
from softdyn.trsp.gillespie import TRANSITION_BINS
from softdyn.trsp.lattice import periodic_table
from softdyn.trsp.parameters import TRSPParameters

KEYS = {"transitions": ("before", "after"), "field": ("dx", "dy")}
_LEAST_TRANSITIONS = 40  # both ways together
_PLANE = 6  # separations kept along each axis


def transition_table(counts: np.ndarray) -> dict[str, np.ndarray]:
    before, after = np.indices(counts.shape).reshape(2, -1)
    return {"before": before, "after": after, "count": counts.ravel()}


def field_table(softness: np.ndarray, mean: float) -> dict[str, np.ndarray]:
    """One snapshot's mean, and its correlation about ``mean`` at separations (dx, dy, 0).

    Snapshots are taken at fixed times, which weights each state by its waiting time.
    """
    power = np.square(np.abs(np.fft.rfft2(softness - mean, axes=(0, 1)))).sum(axis=2)
    correlation = np.fft.irfft2(power, softness.shape[:2]) / softness.size
    dx, dy = np.tril_indices(min(_PLANE, len(softness) // 2 + 1))
    ones = np.ones(len(dx))
    return {"dx": dx, "dy": dy, "count": ones, "mean": ones * softness.mean(), "product": correlation[dx, dy]}


def imbalance(counts: np.ndarray) -> tuple[float, float]:
    """Bowker's χ² for symmetric tables (..., n, n), per degree of freedom, and its spread.

    It is 1 under detailed balance, and grows with the counts otherwise.
    """
    rows, columns = np.triu_indices(counts.shape[-1], 1)
    forward = counts[..., rows, columns]
    backward = counts[..., columns, rows]
    used = forward + backward >= _LEAST_TRANSITIONS
    if not used.any():
        return np.nan, np.nan
    terms = (forward - backward)[used] ** 2 / (forward + backward)[used]
    value = float(terms.mean())
    return value, float(np.sqrt(max(2, 4 * value - 2) / used.sum()))


def _estimates(data: Data, parameters: TRSPParameters, size: int) -> Iterator[Estimate]:
    """The model's detailed balance, mean and correlation, each beside its target."""
    spacing = parameters.lattice_spacing
    target = parameters.softness_variance * periodic_table(parameters.correlation, size, spacing)
    upper = np.triu_indices(TRANSITION_BINS, 1)
    for temperature, tables in data.items():
        counts = tables["transitions"]["count"].reshape(TRANSITION_BINS, -1)
        field = tables["field"]
        forward = counts[upper]
        backward = counts.T[upper]
        ratio = np.where(forward + backward >= _LEAST_TRANSITIONS, forward / backward, np.nan)
        yield estimate("flux_ratio", ratio, temperature=temperature, flux=forward / counts.sum())
        mean = field["mean"][0] / field["count"][0]
        wanted = parameters.mean(temperature)
        yield estimate("mean_softness", mean, temperature=temperature, target=wanted)
        yield estimate(
            "correlation",
            field["product"] / field["count"],
            temperature=temperature,
            distance=spacing * np.hypot(field["dx"], field["dy"]),
            target=target[field["dx"], field["dy"], 0],
        )


def check_model(
    tables: Mapping[str, pd.DataFrame],
    parameters: TRSPParameters,
    size: int,
    resamples: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Flux ratios, the mean and the correlation function beside their targets, and the overall imbalance."""
    grouped = group_by_temperature({name: tables[name] for name in KEYS}, KEYS)
    if not grouped:
        return no_rows("quantity temperature flux target distance value error")
    rows = bootstrap(lambda data: _estimates(data, parameters, size), grouped, resamples, rng).dropna(
        subset="value"
    )
    counts = [each["transitions"].total()["count"].reshape(TRANSITION_BINS, -1) for each in grouped.values()]
    value, error = imbalance(np.array(counts))
    return pd.concat([rows, pd.DataFrame({"quantity": ["imbalance"], "value": value, "error": error})])


def with_error_of_the_mean(checks: pd.DataFrame, refits: pd.DataFrame) -> pd.DataFrame:
    """The model's <S> as a result, not as a test of the model: its error then includes the fit of a + b/T."""
    shifts = refits[refits["temperature"].isna()].pivot(index="refit", columns="quantity", values="shift")

    def of_the_fit(temperature: float) -> float:
        moved = shifts["mean_intercept"] + shifts["mean_slope"] / temperature
        return float(np.sqrt(np.square(moved).mean()) * coverage_factor(len(moved) + 1))

    added = checks["temperature"].map(of_the_fit).where(checks["quantity"] == "mean_softness", 0)
    return checks.assign(error=np.hypot(checks["error"], added.astype(float)))
