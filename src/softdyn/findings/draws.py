"""Errors of anything that is worked out from a run's scalars."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial

import numpy as np
import pandas as pd

from softdyn.heterogeneity.errors import log_errors
from softdyn.heterogeneity.fit_errors import REFITTED
from softdyn.trsp.sources import Source

# Values of a quantity and source by temperature; the key None is for a value that has no temperature.
Lookup = Callable[[str, str], dict[float | None, float]]
_DRAWS = 400
_MOSTLY = 0.9  # a measure that fails in more draws than this allows has no error


def _lookups(summary: pd.DataFrame, draws: Iterable[np.ndarray]) -> list[Lookup]:
    places: dict[tuple[str, str], list[tuple[float | None, int]]] = defaultdict(list)
    for row, (quantity, source, temperature) in enumerate(summary.iloc[:, :3].itertuples(index=False)):
        places[quantity, source].append((None if np.isnan(temperature) else temperature, row))

    def lookup(values: np.ndarray, quantity: str, source: str) -> dict[float | None, float]:
        return {key: values[row] for key, row in places[quantity, source] if math.isfinite(values[row])}

    return [cache(partial(lookup, values)) for values in draws]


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
        normals = rng.standard_normal((_DRAWS, len(own) + shared.shape[1]))
        # With exactly these moments, a number that is passed on as it is keeps its own error.
        normals = (normals - normals.mean(axis=0)) / normals.std(axis=0)
        noises = own * normals[:, : len(own)] + normals[:, len(own) :] @ shared.T
        with np.errstate(all="ignore"):
            drawn = [np.where(positive, values * np.exp(noise / values), values + noise) for noise in noises]
        self.measured, *self._drawn = _lookups(summary, [values, *drawn])

    def estimate(self, measure: Callable[[Lookup], float]) -> tuple[float, float]:
        """Its value and error."""
        with np.errstate(all="ignore"):
            value = measure(self.measured)
            trials = np.array([measure(draw) for draw in self._drawn])
        good = trials[np.isfinite(trials)]
        return value, float(good.std()) if len(good) > _MOSTLY * _DRAWS else np.nan
