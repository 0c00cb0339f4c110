"""Verdicts on the paper's claims."""

from collections import defaultdict

import numpy as np
import pandas as pd

from softdyn.findings.claims import Lookup, claims
from softdyn.heterogeneity.estimates import SCALARS

RULE = (
    "A claim agrees if the measurement, give or take two errors, lies inside its interval. It differs if "
    "that range lies wholly outside. Otherwise, or if the run could not measure it, it is unresolved."
)
_DRAWS = 400
_MOSTLY = 0.9  # a measure that fails in more draws than this allows has no error


def verdict(value: float, error: float, low: float, high: float) -> str:
    least, most = value - 2 * error, value + 2 * error
    if low <= least and most <= high:
        return "agrees"
    return "differs" if most < low or least > high else "unresolved"


def _lookup(summary: pd.DataFrame, values: np.ndarray) -> Lookup:
    table: dict[tuple[str, str], dict[float | None, float]] = defaultdict(dict)
    for quantity, source, temperature, value in zip(
        *(summary[name] for name in summary.columns[:3]), values, strict=True
    ):
        if np.isfinite(value):
            table[quantity, source][None if np.isnan(temperature) else temperature] = value
    return lambda quantity, source: table[quantity, source]


def _shared_errors(summary: pd.DataFrame, shifts: pd.DataFrame | None) -> np.ndarray:
    """Each row's shift (rows, refits) under each refit. The paper's model and its variants all share them."""
    if shifts is None or shifts.empty:
        return np.zeros((len(summary), 0))
    table = shifts[shifts["rank"] == 0].pivot(
        index=["source", "quantity", "temperature"], columns="refit", values="shift"
    )
    base = summary["source"].str.replace(r"trsp_(weak|single).*", "trsp", regex=True)
    keys = pd.MultiIndex.from_arrays([base, summary["quantity"], summary["temperature"]])
    return np.nan_to_num(table.reindex(keys).to_numpy() * summary[["value"]].to_numpy())


def scorecard(
    summary: pd.DataFrame,
    weakest: float,
    rng: np.random.Generator,
    mildest: float = 0.6,
    shifts: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Errors are carried through by drawing the summary's numbers from Gaussians.

    They are independent, but for the part that ``shifts`` puts down to the fits.
    A number with no error is left out.
    """
    shared, errors = _shared_errors(summary, shifts), summary["error"].to_numpy()
    values = np.where(np.isfinite(errors), summary["value"], np.nan)
    own = np.sqrt((errors**2 - np.square(shared).sum(axis=1)).clip(0))
    noises = (
        own * rng.standard_normal(len(own)) + shared @ rng.standard_normal(shared.shape[1])
        for _ in range(_DRAWS)
    )
    positive = (
        summary["quantity"].isin(SCALARS).to_numpy()
    )  # times, heights and lengths vary in their logarithms
    with np.errstate(all="ignore"):
        draws = [
            _lookup(summary, np.where(positive, values * np.exp(noise / values), values + noise))
            for noise in noises
        ]
    measured, rows = _lookup(summary, values), []
    for claim in claims(f"trsp_weak_{weakest:g}", f"trsp_weak_{mildest:g}"):
        with np.errstate(all="ignore"):
            value, trials = claim.evaluate(measured), np.array([claim.evaluate(draw) for draw in draws])
        good = trials[np.isfinite(trials)]
        error = good.std() if len(good) > _MOSTLY * _DRAWS else np.nan
        paper, low, high = float(claim.paper), float(claim.low), float(claim.high)
        rows.append(
            (claim.claim, paper, value, error, verdict(value, error, low, high), claim.measure, low, high)
        )
    return pd.DataFrame(
        rows, columns=["claim", "paper", "measured", "error", "verdict", "measure", "low", "high"]
    )
