"""How a predictor ranks the particles that go on to rearrange."""

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from softdyn.core.bootstrap import jackknife

TENTHS = [f"tenth_{k}" for k in range(1, 11)]
MEASURES = ["above_median", "rank", *TENTHS]


def rank_sums(values: np.ndarray, rearranging: np.ndarray, beginning: np.ndarray) -> np.ndarray:
    """(2, `MEASURES`): the numerator and denominator of each in one frame. Ties share their ranks."""
    known = np.isfinite(values + rearranging)
    count = max(1, known.sum())
    low = (rankdata(values[known], "min") - 1) / count
    high = rankdata(values[known], "max") / count
    edges = np.linspace(0, 1, 11)
    shares = np.diff(np.clip(edges, low[:, None], high[:, None])) / (high - low)[:, None]  # in each tenth
    hits = rearranging[known] @ shares
    ranks = (low + high)[beginning[known]] / 2
    return np.array([[hits[5:].sum(), ranks.sum(), *hits], [hits.sum(), len(ranks), *shares.sum(axis=0)]])


def scores(sums: np.ndarray, busy_share: float) -> pd.Series:
    """From each independent group's `rank_sums`. They are of frames with events, ``busy_share`` of all."""
    sums = sums[sums[:, 1].any(axis=1)]
    scale = np.where(np.isin(MEASURES, TENTHS), busy_share, 1)
    total = sums.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        values = scale * total[0] / total[1]
        others = scale * (total[0] - sums[:, 0]) / (total[1] - sums[:, 1])
    errors = jackknife(others) if len(sums) > 2 else np.nan * values
    columns = [name + ending for name in MEASURES for ending in ("", "_error")]
    return pd.Series(np.column_stack([values, errors]).ravel(), columns)
