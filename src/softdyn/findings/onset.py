"""The onset temperature by other fits of the same counts, since the paper does not say which it made."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Data, Estimate, estimate
from softdyn.core.errors import TooLittleData
from softdyn.fitting.rates import LEAST_COUNTS, Counts, aligned, fit_arrhenius
from softdyn.fitting.refits import fitted

_FEWEST = 3  # temperatures in a fit, or bins in a line
_TELLING = 0.04  # an error of T0: half of the way from the paper's 0.74 to the 0.82 of earlier work


def _likelihood(counts: Counts) -> float:
    return fit_arrhenius(counts).onset_temperature


def _soft_half(counts: Counts) -> float:
    soft = counts.softness > np.nansum(counts.softness * counts.trials) / counts.trials.sum()
    return _likelihood(replace(counts, trials=counts.trials * soft))


def _lines(counts: Counts) -> float:
    """Unweighted lines: of ln P against 1/T in each bin that every run fills, and then of Σ against ΔE."""
    full = (counts.hits >= LEAST_COUNTS).all(axis=0)
    if full.sum() < _FEWEST:
        return np.nan
    log_rates = np.log(counts.hits[:, full] / counts.trials[:, full])
    barriers, entropies = np.polyfit(-1 / counts.temperature[:, 0], log_rates, 1)
    return float(1 / np.polyfit(barriers, entropies, 1)[0])


FITS: dict[str, Callable[[Counts], float]] = {
    "likelihood": _likelihood,
    "soft_half": _soft_half,
    "lines": _lines,
}


def _estimates(data: Data) -> Iterator[Estimate]:
    for hottest in sorted(data)[min(_FEWEST, len(data)) - 1 :]:
        counts = aligned({key: tables["rates"] for key, tables in data.items() if key <= hottest})
        for name, fit in FITS.items():
            try:
                onset = fit(counts)
            except TooLittleData:
                onset = np.nan
            yield estimate(name, onset, temperature=hottest)


def onset_of_any_fit(onsets: pd.DataFrame) -> pd.DataFrame:
    """One row whose value, give or take two errors, spans what every fit of `onset_by_fit` allows.

    The fit that the model runs on always counts. Another counts if it is precise enough to tell anything.
    """
    is_main = (onsets["fit"] == "likelihood") & (onsets["hottest"] == onsets["hottest"].max())
    used = onsets[is_main | (onsets["error"] <= _TELLING)]
    low = (used["value"] - 2 * used["error"]).min()
    high = (used["value"] + 2 * used["error"]).max()
    row = {"quantity": "onset_temperature_any_fit", "value": (low + high) / 2, "error": (high - low) / 4}
    return pd.DataFrame([row])


def onset_by_fit(
    tables: Mapping[str, pd.DataFrame],
    retrained: Mapping[str, pd.DataFrame],
    resamples: int,
    refits: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """T0 for each of `FITS`, as the hottest runs are left out. `refits.fitted` explains the arguments."""
    rows = fitted(_estimates, tables, retrained, resamples, refits, rng)
    rows = rows.assign(value=rows["value"].where(rows["error"].notna()))
    return rows.rename(columns={"quantity": "fit", "temperature": "hottest"})[
        ["fit", "hottest", "value", "error"]
    ]
