"""The MSD, F_s, τ_α, the non-Gaussian parameter and the bonds kept: their sums, and their errors."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import (
    Estimate,
    Sums,
    estimate,
    estimated,
    select,
)
from softdyn.core.space import analysed
from softdyn.liquid.bonds import Cages
from softdyn.liquid.dynamics import Origin, crossing_time, scattering
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import Pairs

_BOND_ORIGINS = 24  # listing the neighbours costs more than all the rest
_KEYS = ["quantity", "time"]


def _sums(quantity: str, group: int, times: np.ndarray, values: np.ndarray) -> dict[str, np.ndarray]:
    """Of one origin's ``values`` (particles, times), which are NaN where a track does not span the time."""
    seen = np.isfinite(values)
    values = values if seen.all() else np.where(seen, values, 0)
    count = seen.sum(axis=0)
    total = values.sum(axis=0, dtype=float)
    columns = {
        "quantity": np.full(len(times), quantity),
        "group": np.full(len(times), group),
        "time": times,
        "origins": np.ones(len(times)),
        "count": count,
        "total": total,
        "squares": np.einsum("nt,nt->t", values, values, dtype=float),
        "between": total**2 / np.maximum(1, count),
    }
    return {name: column[count > 0] for name, column in columns.items()}


def _table(rows: Iterable[dict[str, np.ndarray]], pairs: Pairs) -> pd.DataFrame:
    """Origins less than t apart count as one ``independent`` origin at lag t."""
    rows = list(rows)
    table = pd.DataFrame({name: np.concatenate([row[name] for row in rows]) for name in rows[0]})
    table = table.groupby(["group", *_KEYS], as_index=False).sum()
    origins = table.groupby(_KEYS)["origins"].transform("sum")
    independent = np.minimum(origins, np.maximum(1, pairs.duration / table["time"]))
    return table.assign(independent=table["origins"] * independent / origins)


def move_sums(
    origins: Iterable[Origin], frames: FrameSeries, pairs: Pairs, waves: Mapping[str, float]
) -> pd.DataFrame:
    """Of the MSD and F_s of each species that has a wave number."""
    rows = []
    for group, _, present, squares in origins:
        for kind, (name, q) in enumerate(waves.items()):
            own = squares[frames.types == kind]
            rows.append(_sums(f"msd_{name}", group, pairs.times[present], own))
            rows.append(
                _sums(f"fs_{name}", group, pairs.times[present], scattering(own, q, frames.box.dimensions))
            )
    return _table(rows, pairs)


def bond_sums(frames: FrameSeries, pairs: Pairs, cages: Cages, blocks: int, first_group: int) -> pd.DataFrame:
    """Of the share of its bonds that an A particle keeps."""
    rows = []
    for index in range(0, len(pairs.origins), -(-len(pairs.origins) // _BOND_ORIGINS)):
        present = pairs.later[index] >= 0
        bonds = cages.bonds(frames, pairs.origins[index])
        kept = np.array([bonds.kept(*frames.configuration(frame)) for frame in pairs.later[index][present]])
        group = first_group + index * blocks // len(pairs.origins)
        shares = kept.reshape(-1, len(frames.types)).T[analysed(frames.types)]
        rows.append(_sums("bonds_A", group, pairs.times[present], shares))
    return _table(rows, pairs)


def _estimates(sums: Sums, dimensions: int) -> Iterator[Estimate]:
    for quantity in np.unique(sums["quantity"]):
        own = select(sums, sums["quantity"] == quantity)
        yield estimate(quantity, own["total"] / own["count"], time=own["time"])
    msd, fs = (select(sums, sums["quantity"] == name) for name in ("msd_A", "fs_A"))
    kurtosis = msd["squares"] * msd["count"] / msd["total"] ** 2
    yield estimate("alpha2_A", kurtosis * dimensions / (dimensions + 2) - 1, time=msd["time"])
    yield estimate("tau_alpha", crossing_time(fs["time"], fs["total"] / fs["count"], 1 / np.e))


def _least_errors(sums: pd.DataFrame) -> pd.Series:
    """The blocks of a long lag follow one stretch of the run, so they agree too well.

    One origin's mean varies by no less than that of independent particles, nor than the origins do.
    """
    total = sums.groupby(["temperature", *_KEYS]).sum()
    mean = total["total"] / total["count"]
    of_particles = (total["squares"] / total["count"] - mean**2) * total["origins"] / total["count"]
    of_origins = total["between"] / total["count"] - mean**2
    return np.sqrt(np.maximum(of_particles, of_origins).clip(lower=0) / total["independent"])


def _with_floors(rows: pd.DataFrame, sums: pd.DataFrame) -> pd.DataFrame:
    least = _least_errors(sums).reindex(pd.MultiIndex.from_frame(rows[["temperature", *_KEYS]]))
    rows = rows.assign(error=np.fmax(rows["error"], least.to_numpy()))
    for _, own in rows.groupby("temperature"):
        (place,) = own.index[own["quantity"] == "tau_alpha"]
        if not np.isfinite(tau := rows.loc[place, "value"]):
            continue
        # τ_α is no more precise than the F_s that it is read off.
        fs = own[own["quantity"] == "fs_A"]
        around = fs.iloc[np.searchsorted(fs["time"], tau) + np.array([-1, 0])]
        slope = np.ptp(around["value"]) / np.ptp(np.log(around["time"]))
        rows.loc[place, "error"] = np.fmax(rows.loc[place, "error"], tau * around["error"].mean() / slope)
        # Diffusion adds up the moves of the whole run, so it shares the error of the run's mobility.
        for _, msd in own[own["quantity"].str.startswith("msd") & (own["time"] >= tau)].groupby("quantity"):
            rows.loc[msd.index, "error"] = msd["value"] * (msd["error"] / msd["value"]).cummax()
    return rows


def relaxation(sums: pd.DataFrame, dimensions: int, resamples: int, rng: np.random.Generator) -> pd.DataFrame:
    """A long table, from the sums with their ``temperature``. τ_α is where F_s of A falls to 1/e."""
    return _with_floors(
        estimated(partial(_estimates, dimensions=dimensions), sums, _KEYS, resamples, rng), sums
    )
