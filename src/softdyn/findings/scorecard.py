"""Verdicts on the paper's claims."""

from collections import defaultdict

import numpy as np
import pandas as pd

from softdyn.findings.claims import Lookup, claims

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


def scorecard(summary: pd.DataFrame, weakest: float, rng: np.random.Generator) -> pd.DataFrame:
    """Errors are carried through by drawing each number of the summary from its own Gaussian."""
    values, errors = summary["value"].to_numpy(), summary["error"].to_numpy()
    measured = _lookup(summary, values)
    draws = [_lookup(summary, values + errors * rng.standard_normal(len(values))) for _ in range(_DRAWS)]
    rows = []
    for claim in claims(f"trsp_weak_{weakest:g}"):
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
