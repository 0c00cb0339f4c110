"""Errors of anything that is worked out from a run's scalars."""

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from softdyn.heterogeneity.errors import log_errors
from softdyn.heterogeneity.fit_errors import REFITTED
from softdyn.trsp.sources import Source

# Values of a quantity and source by temperature; the key None is for a value that has no temperature.
Lookup = Callable[[str, str], dict[float | None, float]]
_DRAWS = 400
_MOSTLY = 0.9  # a measure that fails in more draws than this allows has no error


def _lookup(summary: pd.DataFrame, values: np.ndarray) -> Lookup:
    table: dict[tuple[str, str], dict[float | None, float]] = defaultdict(dict)
    for quantity, source, temperature, value in zip(
        *(summary[name] for name in summary.columns[:3]), values, strict=True
    ):
        if np.isfinite(value):
            table[quantity, source][None if np.isnan(temperature) else temperature] = value
    return lambda quantity, source: table[quantity, source]


def _shared_errors(
    summary: pd.DataFrame, shifts: pd.DataFrame | None, sources: Mapping[str, Source]
) -> np.ndarray:
    """Each row's shift (rows, refits) under each refit. Variants of one model share them."""
    if shifts is None or shifts.empty:
        return np.zeros((len(summary), 0))
    table = shifts[shifts["rank"] == 0].pivot(
        index=["source", "quantity", "temperature"], columns="refit", values="shift"
    )
    refitted = summary["source"].map({name: source.errors_from for name, source in sources.items()})
    keys = pd.MultiIndex.from_arrays([refitted, summary["quantity"], summary["temperature"]])
    return np.nan_to_num(table.reindex(keys).to_numpy() * summary[["value"]].to_numpy())


class Draws:
    """The rows of ``summary``, drawn many times from Gaussians.

    They are independent, but for the part that ``shifts`` puts down to the fits.
    A number with no error is left out.
    """

    def __init__(
        self,
        summary: pd.DataFrame,
        shifts: pd.DataFrame | None,
        sources: Mapping[str, Source],
        rng: np.random.Generator,
    ) -> None:
        shared = _shared_errors(summary, shifts, sources)
        errors = summary["error"].to_numpy()
        values = np.where(np.isfinite(errors), summary["value"], np.nan)
        positive = summary["quantity"].isin(REFITTED).to_numpy()  # these are drawn in their logarithms
        errors = np.where(positive, values * log_errors(summary), errors)
        own = np.sqrt((errors**2 - np.square(shared).sum(axis=1)).clip(0))
        noises = (
            own * rng.standard_normal(len(own)) + shared @ rng.standard_normal(shared.shape[1])
            for _ in range(_DRAWS)
        )
        self.measured = _lookup(summary, values)
        with np.errstate(all="ignore"):
            self._drawn = [
                _lookup(summary, np.where(positive, values * np.exp(noise / values), values + noise))
                for noise in noises
            ]

    def estimate(self, measure: Callable[[Lookup], float]) -> tuple[float, float]:
        """Its value and error."""
        with np.errstate(all="ignore"):
            value = measure(self.measured)
            trials = np.array([measure(draw) for draw in self._drawn])
        good = trials[np.isfinite(trials)]
        return value, float(good.std()) if len(good) > _MOSTLY * _DRAWS else np.nan
