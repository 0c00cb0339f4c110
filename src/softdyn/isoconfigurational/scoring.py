"""Pearson's correlation of predictors with propensity, and the baselines to set beside it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import jackknife
from softdyn.core.space import Frame
from softdyn.md.engine import energies_of
from softdyn.md.potential import Liquid
from softdyn.softness.averaging import averaging_matrix
from softdyn.softness.baselines import local_density

CEILING = "ceiling"
_COARSE = 3  # averages over the neighbours
_MOST_GROUPS = 20
_LEAST_GROUPS = 3


def baselines(frame: Frame, liquid: Liquid | None) -> dict[str, np.ndarray]:
    positions, types, box, _ = frame
    found = {"density": local_density(frame)}
    if liquid:
        found["energy"] = energies_of(frame, liquid)
    averaging = averaging_matrix(positions, box, np.ones(len(types), bool))
    for name, values in list(found.items()):
        for _ in range(_COARSE):
            values = averaging @ values
        found[f"coarse {name}"] = values
    return found


def groups_of(starts: list[Frame]) -> np.ndarray:
    """(configurations, N): what the errors take as independent. With few, that is each eighth of a box."""
    places = np.arange(len(starts))[:, None]
    if len(starts) >= _LEAST_GROUPS:
        return np.broadcast_to(places % _MOST_GROUPS, (len(starts), len(starts[0].types)))
    halves = [
        positions > np.median(positions, axis=0) for positions in (box.wrap(x)[0] for x, _, box, _ in starts)
    ]
    return 8 * places + np.array(halves) @ (1, 2, 4)


def _pearson(x: np.ndarray, y: np.ndarray) -> float:
    spreads = x.std() * y.std()
    return float(np.mean((x - x.mean()) * (y - y.mean())) / spreads) if spreads > 0 else np.nan


def _ceiling(noise: np.ndarray, y: np.ndarray) -> float:
    """What the true propensity would score against the mean of so few runs."""
    return float(np.sqrt(np.maximum(0, 1 - noise.mean() / y.var()))) if y.var() > 0 else np.nan


def _both_ways(
    measure: Callable[..., float], x: np.ndarray, y: np.ndarray, used: np.ndarray
) -> tuple[float, float]:
    each = [measure(x[k, own], y[k, own]) for k, own in enumerate(used) if own.sum() > 2]
    return (measure(x[used], y[used]), float(np.mean(each))) if each else (np.nan, np.nan)


def scores(
    name: str, predicted: np.ndarray, target: np.ndarray, groups: np.ndarray, times: np.ndarray
) -> pd.DataFrame:
    """Both are (configurations, times, N), with NaN for no example. Errors are by the jackknife."""
    measure = _ceiling if name == CEILING else _pearson
    rows = []
    for index, time in enumerate(times):
        x = predicted[:, index]
        y = target[:, index]
        used = np.isfinite(x + y)
        pooled, within = _both_ways(measure, x, y, used)
        others = np.array(
            [_both_ways(measure, x, y, used & (groups != group)) for group in np.unique(groups)]
        )
        errors = jackknife(others)
        rows.append((name, time, pooled, errors[0], within, errors[1]))
    return pd.DataFrame(
        rows, columns=["predictor", "time", "pooled", "pooled_error", "within", "within_error"]
    )
