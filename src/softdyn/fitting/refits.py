"""Errors of fits that include the training of softness, and whole sets of refitted parameters."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import (
    Data,
    Estimate,
    bootstrap,
    coverage_factor,
    group_by_temperature,
    no_rows,
    point_estimates,
    widened,
)
from softdyn.core.errors import SoftdynError
from softdyn.fitting.tallies import KEYS

ORIGINAL = -1  # the refit that is the run's own model
_AXES = ["softness", "distance"]
Estimator = Callable[[Data], Iterable[Estimate]]


class Fitted(NamedTuple):
    parameters: pd.DataFrame
    curves: pd.DataFrame
    refits: pd.DataFrame  # refit, quantity, temperature, shift

    @classmethod
    def unresolved(cls) -> "Fitted":
        return cls(
            no_rows("quantity temperature value error"),
            no_rows("quantity temperature distance value error"),
            no_rows("quantity temperature refit shift"),
        )


def _is_curve(rows: pd.DataFrame) -> pd.Series:
    return rows.reindex(columns=_AXES).notna().groupby(rows["quantity"]).transform("any").any(axis=1)


def _keys(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([rows["quantity"], rows["temperature"].fillna(0)])


def _training_shifts(estimator: Estimator, retrained: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
    """Each retrained model's scalars less the original's, on the same frames."""
    values = {}
    for refit in np.unique(next(iter(retrained.values()))["refit"]):
        own = {
            name: table[table["refit"] == refit].drop(columns="refit") for name, table in retrained.items()
        }
        try:
            rows = point_estimates(estimator, group_by_temperature(own, KEYS))
        except (SoftdynError, np.linalg.LinAlgError) as error:
            # It is among the furthest, so the others would understate the scatter.
            warnings.warn(
                f"the fits' errors are unresolved, since a retrained softness gives none: {error}",
                stacklevel=1,
            )
            return None
        scalars = rows[~_is_curve(rows)]
        values[refit] = pd.Series(scalars["value"].to_numpy(), _keys(scalars)).groupby(level=[0, 1]).first()
    original = values.pop(ORIGINAL)
    return pd.DataFrame(values).sub(original, axis=0)


def fitted(
    estimator: Estimator,
    tables: Mapping[str, pd.DataFrame],
    retrained: Mapping[str, pd.DataFrame],
    resamples: int,
    refits: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """`bootstrap`, with ``refits`` draws that each add a retraining to a resampling.

    ``retrained`` has the same tables from a few of the frames, with a column ``refit``: once for the
    `ORIGINAL` model and once for each retrained one. It is empty if nothing was trained.
    """
    grouped = group_by_temperature(tables, KEYS)
    rows = widened(bootstrap(estimator, grouped, resamples, rng, refits), grouped)
    shifts = _training_shifts(estimator, retrained) if retrained else pd.DataFrame()
    if shifts is None:
        rows[["error", *rows.filter(like="draw")]] = np.nan
    elif len(shifts):
        shifts = shifts.reindex(_keys(rows)).set_axis(rows.index)
        spread = np.sqrt(np.square(shifts).mean(axis=1)) * coverage_factor(shifts.shape[1] + 1)
        rows["error"] = np.hypot(rows["error"], spread.fillna(0))
        for refit in shifts:
            rows[f"draw{refit}"] += shifts[refit].fillna(0)
    return rows


def in_time_units(rows: pd.DataFrame, frame_interval: float) -> pd.DataFrame:
    durations = rows["quantity"] == "rearrangement_frames"
    rows.loc[durations, ["value", "error", *rows.filter(like="draw")]] *= frame_interval
    rows.loc[durations, "quantity"] = "rearrangement_duration"
    return rows


def split(rows: pd.DataFrame) -> Fitted:
    curve = _is_curve(rows)
    draws = list(rows.filter(like="draw"))
    scalars = rows[~curve].drop_duplicates(["quantity", "temperature"])
    refits = scalars.melt(["quantity", "temperature"], draws, "refit", "shift")
    refits["refit"] = [int(name.removeprefix("draw")) for name in refits["refit"]]
    curves = rows[curve].drop(columns=draws).dropna(subset="value")
    return Fitted(scalars[["quantity", "temperature", "value", "error"]], curves, refits)
