"""Verdicts on the paper's claims."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from softdyn.core import defaults
from softdyn.findings.claims import claims
from softdyn.findings.draws import Draws
from softdyn.trsp.sources import every_source

RULE = (
    "A claim agrees if the measurement, give or take two errors, lies inside its interval. It differs if "
    "that range lies wholly outside. Otherwise, or if the run could not measure it, it is unresolved."
)


def verdict(value: float, error: float, low: float, high: float) -> str:
    least = value - 2 * error
    most = value + 2 * error
    if low <= least and most <= high:
        return "agrees"
    return "differs" if most < low or least > high else "unresolved"


def scorecard(
    summary: pd.DataFrame,
    rng: np.random.Generator,
    weakening: Sequence[float] = defaults.WEAKENING,
    shifts: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`Draws` explains the errors, and ``shifts``."""
    draws = Draws(summary, shifts, every_source(weakening), rng)
    rows = []
    for claim in claims(weakening):
        value, error = draws.estimate(claim.evaluate)
        paper = float(claim.paper)
        low = float(claim.low)
        high = float(claim.high)
        rows.append(
            (claim.claim, paper, value, error, verdict(value, error, low, high), claim.measure, low, high)
        )
    return pd.DataFrame(
        rows, columns=["claim", "paper", "measured", "error", "verdict", "measure", "low", "high"]
    )
