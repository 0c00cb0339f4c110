"""The pushes, the lengths of hops and the share that is undone, from their sums."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import optimize

from softdyn.core.bootstrap import (
    Data,
    Estimate,
    Sums,
    bootstrap,
    estimate,
    group_by_temperature,
    select,
    widened,
)
from softdyn.rearrangements.pushes import SHELLS, TERMS, WINDOW_FACTORS


def _regression(sums: Sums) -> np.ndarray:
    """The floor, and each shell's push. Squares cannot be negative, so neither can these."""
    values, vectors = np.linalg.eigh(np.array([sums[name] for name in TERMS]))
    is_told = values > 1e-10 * values.max()  # a small box has no particle in the outer shells
    if not is_told.any():
        return np.full(len(TERMS), np.nan)
    roots = np.sqrt(values[is_told])
    directions = vectors[:, is_told].T
    return optimize.nnls(roots[:, None] * directions, directions @ sums["with_square"] / roots)[0]


def _estimates(data: Data) -> Iterator[Estimate]:
    for temperature, tables in data.items():
        if "hops" not in tables:
            continue
        hops = tables["hops"]
        shares = hops["lasting"] / hops["lasting"].sum()
        yield estimate(
            "undone_share", 1 - hops["lasting"].sum() / hops["count"].sum(), temperature=temperature
        )
        yield estimate("hop_length", shares, distance=hops["length"], temperature=temperature)
        yield estimate("squared_hop_length", shares @ hops["length"] ** 2, temperature=temperature)
        for factor in WINDOW_FACTORS:
            sums = select(tables["pushes"], tables["pushes"]["factor"] == factor)
            at = {"temperature": temperature, "factor": factor}
            floor, *pushes = _regression(sums)
            yield estimate("push_window", sums["frames"][0] / sums["windows"][0], **at)
            yield estimate("push_floor", floor, **at)
            yield estimate("push", pushes, distance=SHELLS, **at)
            yield estimate("push_neighbours", (sums["neighbours"] / sums["hops"])[1:], distance=SHELLS, **at)


def fit_pushes(
    pushes: pd.DataFrame,
    hops: pd.DataFrame,
    temperature: float,
    threshold: float,
    resamples: int,
    refits: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """A long table for `Pushes`. The model takes those of ``temperature``, and Q has the ``threshold``."""
    choices = pd.DataFrame(
        {"quantity": ["push_temperature", "overlap_threshold"], "value": [temperature, threshold]}
    )
    choices = choices.assign(temperature=np.nan, distance=np.nan, factor=np.nan, error=0.0)
    if hops.empty:
        return choices
    grouped = group_by_temperature(
        {"pushes": pushes, "hops": hops}, {"pushes": ["factor", "term"], "hops": ["length"]}
    )
    rows = widened(bootstrap(_estimates, grouped, resamples, rng, refits), grouped)
    return pd.concat([choices, rows], ignore_index=True)
