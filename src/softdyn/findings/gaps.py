"""How far the model falls short of MD."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from softdyn.findings.claims import bow, series
from softdyn.findings.draws import Draws, Lookup
from softdyn.findings.summary import COLUMNS, summary
from softdyn.trsp.sources import Source, pairs_of

Pair = tuple[str, str]  # a model, and a way to count MD
PAPER = "trsp", "md"


def _log_ratio(beta: np.ndarray, model: np.ndarray, md: np.ndarray) -> float:
    return float(np.log(md / model).mean()) if len(beta) else np.nan


def _bow_deficit(beta: np.ndarray, model: np.ndarray, md: np.ndarray) -> float:
    return bow(beta, np.log(md)) - bow(beta, np.log(model))


def _trend(beta: np.ndarray, model: np.ndarray, md: np.ndarray) -> float:
    """The change of ln(MD/model) from the hottest temperature to the coldest, along a straight line."""
    if len(beta) < 3:
        return np.nan
    centred = beta - beta.mean()
    return float(centred @ np.log(md / model) / (centred @ centred) * np.ptp(beta))


# Each gap's quantity, and its size from 1/T and the two series. It is zero where they match.
_GAPS: dict[str, tuple[str, Callable[..., float]]] = {
    "half_life": ("overlap_half_life", _log_ratio),
    "fragility": ("overlap_half_life", _bow_deficit),
    "chi4_peak": ("chi4_peak", _log_ratio),
    "s4_long_waves": ("s4_long_waves", _log_ratio),
    "s4_trend": ("s4_long_waves", _trend),
}


def _size(gap: str, pair: Pair, beside: Pair, get: Lookup) -> float:
    """The gap of ``pair``, at those temperatures where the pair ``beside`` it is resolved too."""
    quantity, size = _GAPS[gap]
    return size(*series(get, quantity, *pair, *beside)[:3])


def gaps(
    heterogeneity: pd.DataFrame,
    shifts: pd.DataFrame | None,
    rng: np.random.Generator,
    sources: Mapping[str, Source],
) -> pd.DataFrame:
    """A row for each gap and each pair of a model and a count of MD. `Draws` explains ``shifts``."""
    scalars = summary([heterogeneity])
    draws = Draws(scalars.astype(dict.fromkeys(COLUMNS[2:], float)), shifts, sources, rng)
    rows = []
    for gap, (quantity, _) in _GAPS.items():
        for pair in pairs_of(sources):
            temperatures = 1 / series(draws.measured, quantity, *pair, *PAPER)[0]
            size = draws.estimate(partial(_size, gap, pair, PAPER))
            rows.append((gap, *pair, len(temperatures), min(temperatures, default=np.nan), *size))
    columns = ["gap", "source", "against", "temperatures", "coldest", "value", "error"]
    return pd.DataFrame(rows, columns=columns)
