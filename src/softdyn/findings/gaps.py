"""How far the model falls short of MD, and how much of that a fairer comparison returns."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from softdyn.findings.claims import bow, series
from softdyn.findings.draws import Draws, Lookup
from softdyn.findings.fair import at_wave_numbers
from softdyn.findings.summary import COLUMNS, summary
from softdyn.heterogeneity.estimates import LONG_WAVES

Pair = tuple[str, str]  # a model, and a way to count MD
PAPER = "trsp", "md"
PAIRS = (PAPER, ("trsp", "md_first_hop"), ("trsp_measured", "md"), ("trsp_measured", "md_first_hop"))


def _log_ratio(beta: np.ndarray, model: np.ndarray, md: np.ndarray) -> float:
    return float(np.log(md / model).mean()) if len(beta) else np.nan


def _bow_deficit(beta: np.ndarray, model: np.ndarray, md: np.ndarray) -> float:
    return bow(beta, np.log(md)) - bow(beta, np.log(model))


# Each gap's quantity, and its size from 1/T and the two series. It is zero where they match.
_GAPS: dict[str, tuple[str, Callable[..., float]]] = {
    "half_life": ("overlap_half_life", _log_ratio),
    "fragility": ("overlap_half_life", _bow_deficit),
    "chi4_peak": ("chi4_peak", _log_ratio),
    "s4_long_waves": ("s4_at_half_life", _log_ratio),
}


def _long_waves(heterogeneity: pd.DataFrame) -> Iterator[tuple[str, str, float, float, float]]:
    """Summary rows of S4: its geometric mean over MD's longest waves that every source spans."""
    s4 = heterogeneity[heterogeneity["quantity"] == "s4_at_half_life"].dropna(subset="error")
    for temperature, rows in s4.groupby("temperature"):
        ends = rows.groupby("source")["wave_number"].agg(["min", "max"])
        q = rows.loc[rows["source"].str.startswith("md"), "wave_number"].drop_duplicates().sort_values()
        q = q[q.between(ends["min"].max(), ends["max"].min())].head(LONG_WAVES)
        for source, curve in rows.groupby("source") if len(q) else ():
            shells = at_wave_numbers(curve, q)
            value = float(np.exp(np.log(shells["value"]).mean()))
            total, sampling = (
                np.square(shells[name] / shells["value"]) for name in ("error", "sampling_error")
            )
            # Shells are sampled independently, but the fits move them together.
            variance = sampling.mean() / len(q) + (total - sampling).mean()
            yield "s4_at_half_life", source, temperature, value, value * np.sqrt(variance)


def _size(gap: str, pair: Pair, beside: Pair, get: Lookup) -> float:
    """The gap of ``pair``, at those temperatures where the pair ``beside`` it is resolved too."""
    quantity, size = _GAPS[gap]
    return size(*series(get, quantity, *pair, *beside)[:3])


def _returned(draws: Draws, gap: str, pair: Pair) -> tuple[float, float]:
    """The share of the paper's gap that is gone. NaN unless that gap is two errors from zero."""
    own, papers = partial(_size, gap, pair, PAPER), partial(_size, gap, PAPER, pair)
    before, error = draws.estimate(papers)
    if not abs(before) > 2 * error:
        return np.nan, np.nan
    left = own(draws.measured) / before
    # To first order, since a ratio of noisy numbers has no variance.
    _, spread = draws.estimate(lambda get: own(get) - left * papers(get))
    return 1 - left, spread / abs(before)


def gaps(
    heterogeneity: pd.DataFrame,
    shifts: pd.DataFrame | None,
    rng: np.random.Generator,
    pairs: Sequence[Pair] = PAIRS,
) -> pd.DataFrame:
    """A row for each gap and each pair of a model and a count of MD. `Draws` explains ``shifts``."""
    heterogeneity = heterogeneity[heterogeneity["source"].isin(np.ravel([PAPER, *pairs]))]
    scalars = summary([heterogeneity, pd.DataFrame(_long_waves(heterogeneity), columns=COLUMNS)])
    draws, rows = Draws(scalars.astype(dict.fromkeys(COLUMNS[2:], float)), shifts, rng), []
    for gap, (quantity, _) in _GAPS.items():
        for pair in pairs:
            temperatures = 1 / series(draws.measured, quantity, *pair, *PAPER)[0]
            size = draws.estimate(partial(_size, gap, pair, PAPER))
            share = (np.nan, np.nan) if pair == PAPER else _returned(draws, gap, pair)
            rows.append((gap, *pair, len(temperatures), min(temperatures, default=np.nan), *size, *share))
    columns = ["gap", "source", "against", "temperatures", "coldest", "value", "error"]
    return pd.DataFrame(rows, columns=[*columns, "returned", "returned_error"])
