"""How far a model's results move when softness is trained and fitted again."""

from functools import partial

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import bootstrap, coverage_factor, no_rows, point_estimates
from softdyn.heterogeneity.curves import grouped_moments
from softdyn.heterogeneity.errors import log_errors, stored_errors
from softdyn.heterogeneity.estimates import SCALARS, at_each_temperature

REFITTED = (*SCALARS, "s4_at_half_life")  # times, heights and lengths, which vary in their logarithms
KEY = ["quantity", "temperature", "rank"]  # a wave number's rank, since its value follows the fitted spacing


def _ranked(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(rank=rows.groupby(["quantity", "temperature"], dropna=False).cumcount())


def fit_shifts(
    moments: pd.DataFrame, refitted: pd.DataFrame, largest_q: float, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Relative shifts, one for each refit, whose squares sum to the variance that the fits cause.

    A refit's runs have noise of their own. The seeds of ``moments`` tell how much, and it is taken off.
    """
    if moments.empty or refitted.empty:
        return no_rows("quantity temperature rank refit shift")
    estimator = partial(at_each_temperature, largest_q=largest_q)
    central = _ranked(bootstrap(estimator, grouped_moments({"overlap": moments}), resamples, rng)).set_index(
        KEY
    )
    logs = {}
    for refit, own in refitted.groupby("refit"):
        values = _ranked(point_estimates(estimator, grouped_moments({"overlap": own.drop(columns="refit")})))
        values = values[values["quantity"].isin(REFITTED) & (values["value"] > 0)]
        logs[refit] = np.log(values.set_index(KEY)["value"])
    table = pd.DataFrame(logs)
    counts = table.count(axis=1)
    variance = table.var(axis=1)
    noise = (
        (central["error"] / central["value"]) ** 2 * moments["group"].nunique() / refitted["group"].nunique()
    )
    kept = np.sqrt((1 - noise.reindex(table.index).fillna(0) / variance).clip(lower=0) / (counts - 1))
    shifts = table.sub(table.mean(axis=1), axis=0).mul(kept * counts.map(coverage_factor), axis=0)
    return shifts[counts > 1].rename_axis(columns="refit").stack().dropna().rename("shift").reset_index()


def with_fit_errors(rows: pd.DataFrame, shifts: pd.DataFrame) -> pd.DataFrame:
    """``error`` then includes the fits. It is NaN for a result that too few refits resolved."""
    relative = np.sqrt((shifts.set_index(KEY)["shift"] ** 2).groupby(KEY).sum())
    added = relative.reindex(pd.MultiIndex.from_frame(_ranked(rows)[KEY])).to_numpy()
    covered = rows["quantity"].isin(REFITTED) & (rows["quantity"] != "xi4_ratio")
    return rows.assign(
        error=rows["error"].mask(covered, stored_errors(rows, np.hypot(log_errors(rows), added)))
    )
