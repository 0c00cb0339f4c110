"""Errors by resampling groups: independent seeds, or stretches of time in each replica."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from softdyn.core.errors import SoftdynError

Sums = dict[str, np.ndarray]
Data = dict[float, dict[str, Sums]]  # by temperature, then by table
_MOSTLY = 0.8  # an estimate that fails in more resamples than this allows has no error, and is unresolved


@dataclass(frozen=True)
class Estimate:
    """Values of a quantity, with coordinates such as temperature or distance that broadcast to them."""

    quantity: str
    values: np.ndarray
    coordinates: Mapping[str, ArrayLike]


def estimate(quantity: str, values: ArrayLike, **coordinates: ArrayLike) -> Estimate:
    return Estimate(quantity, np.atleast_1d(np.asarray(values, dtype=float)), coordinates)


class Grouped:
    """A table of sums with a ``group`` column, ready to be totalled with any weights on the groups."""

    def __init__(self, table: pd.DataFrame, keys: Sequence[str]) -> None:
        self._columns = [name for name in table if name not in (*keys, "group", "temperature")]
        cells = table.groupby(list(keys)).ngroup().to_numpy() if keys else np.zeros(len(table), int)
        firsts = np.unique(cells, return_index=True)[1]
        self._keys = {key: table[key].to_numpy()[firsts] for key in keys}
        self.groups, group_of = np.unique(table["group"], return_inverse=True)
        sums = np.zeros((len(self.groups), len(firsts), len(self._columns)))
        np.add.at(sums, (group_of, cells), table[self._columns].to_numpy(float))
        self._sums = np.ascontiguousarray(sums.transpose(0, 2, 1))

    def total(self, weights: Mapping[int, float] | None = None) -> Sums:
        factors = [1.0 if weights is None else weights[group] for group in self.groups]
        return self._keys | dict(zip(self._columns, np.tensordot(factors, self._sums, 1), strict=True))


def group_by_temperature(
    tables: Mapping[str, pd.DataFrame], keys: Mapping[str, Sequence[str]]
) -> dict[float, dict[str, Grouped]]:
    grouped: dict[float, dict[str, Grouped]] = {}
    for name, table in tables.items():
        for temperature, rows in table.groupby("temperature"):
            grouped.setdefault(float(temperature), {})[name] = Grouped(rows, keys[name])
    return dict(sorted(grouped.items()))


def coverage_factor(groups: int) -> float:
    """Student's factor on an error from few groups, so that two errors cover the truth 95% of the time.

    Two groups would take 7, which says nothing; they get the factor of three.
    """
    return float(special.stdtrit(max(2, groups - 1), special.ndtr(2)) / 2)


def jackknife(without_each: Any) -> Any:
    """The error of an estimate, from its values with each group left out in turn."""
    values = np.array(list(without_each), float)
    return np.sqrt((len(values) - 1) * values.var(axis=0)) * coverage_factor(len(values))


def block_count(independent: float, most: int, runs: int = 1) -> int:
    """Blocks for one of ``runs`` runs, which has room for ``independent`` of them; NaN if it never relaxes.

    All the runs together get three at least, since an error from two says nothing.
    """
    return int(np.clip(np.nan_to_num(independent), min(most, -(-3 // runs)), most))


def no_rows(columns: str, texts: str = "quantity") -> pd.DataFrame:
    """A table for results that could not be had. Both arguments name columns, with spaces between."""
    return pd.DataFrame(
        {name: np.empty(0, str if name in texts.split() else float) for name in columns.split()}
    )


def select(sums: Sums, mask: np.ndarray) -> Sums:
    return {name: values[mask] for name, values in sums.items()}


def _resampled(tables: Mapping[str, Grouped], rng: np.random.Generator) -> dict[str, Sums]:
    """Drawing n - 1 of n groups leaves the variance unbiased when n is small (Rao and Wu, 1988)."""
    groups = np.unique(np.concatenate([table.groups for table in tables.values()]))
    draws = max(1, len(groups) - 1)
    counts = rng.multinomial(draws, np.full(len(groups), 1 / len(groups))) * len(groups) / draws
    weights = dict(zip(groups, counts, strict=True))
    return {name: table.total(weights) for name, table in tables.items()}


def bootstrap(
    estimator: Callable[[Data], Iterable[Estimate]],
    grouped: Mapping[float, Mapping[str, Grouped]],
    resamples: int,
    rng: np.random.Generator,
    draws: int = 0,
) -> pd.DataFrame:
    """A long table of ``quantity``, coordinates, ``value`` and ``error`` (one standard deviation).

    The estimator must return the same shapes for any weights, with NaN for what it cannot tell. The
    columns ``draw0`` and so on hold how far the first ``draws`` resamples moved each value.
    """
    with np.errstate(all="ignore"):
        data = {
            key: {name: table.total() for name, table in tables.items()} for key, tables in grouped.items()
        }
        estimates = list(estimator(data))
        values = np.concatenate([item.values for item in estimates])
        trials = np.full((resamples, len(values)), np.nan)
        for trial in trials:
            try:
                data = {key: _resampled(tables, rng) for key, tables in grouped.items()}
                trial[:] = np.concatenate([item.values for item in estimator(data)])
            except (SoftdynError, np.linalg.LinAlgError):
                continue
        spread = np.ma.masked_invalid(trials).std(axis=0, ddof=1).filled(np.nan) if resamples else np.nan
    columns = {
        "quantity": np.repeat([item.quantity for item in estimates], [len(e.values) for e in estimates])
    }
    for name in dict.fromkeys(name for item in estimates for name in item.coordinates):
        parts = [np.broadcast_to(item.coordinates.get(name, np.nan), item.values.shape) for item in estimates]
        columns[name] = np.concatenate(parts)
    several = all(max(len(table.groups) for table in tables.values()) > 1 for tables in grouped.values())
    trusted = np.isfinite(values) & (np.isfinite(trials).sum(axis=0) >= _MOSTLY * resamples) & several
    moves = trials[np.argsort(~np.isfinite(trials).any(axis=1), kind="stable")] - values
    drawn = {f"draw{k}": moves[k % resamples] for k in range(draws)}
    return pd.DataFrame(columns | {"value": values, "error": np.where(trusted, spread, np.nan)} | drawn)


def widened(rows: pd.DataFrame, grouped: Mapping[float, Mapping[str, Grouped]]) -> pd.DataFrame:
    """Errors times `coverage_factor`: that of a row's temperature, or the median of them all."""
    factors = {
        key: coverage_factor(max(len(each.groups) for each in tables.values()))
        for key, tables in grouped.items()
    }
    own = rows["temperature"].map(factors) if "temperature" in rows else pd.Series(np.nan, rows.index)
    return rows.assign(error=rows["error"] * own.fillna(np.median(list(factors.values()))))


def point_estimates(
    estimator: Callable[[Data], Iterable[Estimate]], grouped: Mapping[float, Mapping[str, Grouped]]
) -> pd.DataFrame:
    return bootstrap(estimator, grouped, 0, np.random.default_rng(0)).drop(columns="error")


def estimated(
    estimator: Callable[[Sums], Iterable[Estimate]],
    sums: pd.DataFrame,
    keys: Sequence[str],
    resamples: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The estimates from one table of sums, with their errors."""

    def estimates(data: Data) -> Iterable[Estimate]:
        for temperature, tables in data.items():
            for own in estimator(tables["sums"]):
                yield estimate(own.quantity, own.values, temperature=temperature, **own.coordinates)

    grouped = group_by_temperature({"sums": sums}, {"sums": keys})
    return widened(bootstrap(estimates, grouped, resamples, rng), grouped)
