"""A run's energy, relaxation and structure beside published data at T = 0.45.

The data are for N = 10,000, from gamdpy (Thomas Schrøder; Phys. Rev. Lett. 129, 245501).
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from softdyn.core.bootstrap import (
    Estimate,
    Sums,
    estimate,
    estimated,
)
from softdyn.core.errors import SoftdynError
from softdyn.liquid.dynamics import WAVE_NUMBERS
from softdyn.storage.reference import PUBLISHED_CURVES, published_path

TEMPERATURE = 0.45
DENSITY = 1.2
KINETIC = 1.5  # dK/dT of a particle
SCALARS = {"potential_energy": -7.0120, "tau_alpha": 1190.0}

Curves = Mapping[str, tuple[np.ndarray, np.ndarray]]

# t, the MSD of A and of B, and F_s of A and of B: the published curves, read off at a default run's times.
_TIMES, *_RELAXATION = np.transpose([
    (1, 0.03093, 0.04557, 0.7663, 0.8024),
    (2, 0.03268, 0.04999, 0.7562, 0.7903),
    (4, 0.03371, 0.05432, 0.7517, 0.7820),
    (8, 0.03641, 0.06201, 0.7378, 0.7661),
    (16, 0.03909, 0.07159, 0.7268, 0.7517),
    (32, 0.04388, 0.08812, 0.7076, 0.7290),
    (64, 0.05113, 0.1141, 0.6829, 0.7005),
    (128, 0.06442, 0.1606, 0.6443, 0.6572),
    (256, 0.08831, 0.245, 0.5890, 0.5954),
    (512, 0.134, 0.4064, 0.5062, 0.5060),
    (1024, 0.2223, 0.7154, 0.3966, 0.3894),
    (2048, 0.3987, 1.323, 0.2619, 0.2525),
    (4096, 0.7373, 2.478, 0.1340, 0.1258),
    (8192, 1.414, 4.783, 0.0418, 0.0391),
    (16384, 2.788, 9.398, 0.0044, 0.0053),
    (32768, 5.52, 18.57, 0.0002, -0.0008),
])  # fmt: skip
QUOTED_CURVES: Curves = {
    quantity: (_TIMES, values)
    for quantity, values in zip(PUBLISHED_CURVES["msd"] + PUBLISHED_CURVES["Fs"], _RELAXATION, strict=True)
}


def read_curves(folder: str | Path) -> Curves:
    """Each published quantity's times or distances, and its values."""
    curves: dict[str, tuple[np.ndarray, np.ndarray]] = {}
    for name, quantities in PUBLISHED_CURVES.items():
        path = published_path(folder, name)
        try:
            x, *columns = np.loadtxt(path, ndmin=2, encoding="utf-8-sig").T
        except (OSError, ValueError) as error:
            raise SoftdynError(f"{path}: cannot be read ({error})") from None
        sound = len(x) > 1 and (np.diff(x, prepend=0) > 0).all() and np.isfinite(columns).all()
        if len(columns) != len(quantities) or not sound:
            raise SoftdynError(f"{path}: expected a rising first column, then {', '.join(quantities)}")
        curves |= {quantity: (x, y) for quantity, y in zip(quantities, columns, strict=True)}
    return curves


def _at_times(times: np.ndarray, x: np.ndarray, y: np.ndarray, logarithmic: bool) -> np.ndarray:
    values = PchipInterpolator(np.log(x), np.log(y) if logarithmic else y, extrapolate=False)(np.log(times))
    return np.exp(values) if logarithmic else values


def _in_shells(middles: np.ndarray, r: np.ndarray, g: np.ndarray) -> np.ndarray:
    """g(r) averaged over the run's own, wider bins, since its first peak is steep."""
    edges = np.append(middles - middles[0], middles[-1] + middles[0])
    volumes = np.append(0, r + r[0]) ** 3
    counts = np.interp(edges**3, volumes, np.append(0, np.cumsum(g * np.diff(volumes))), right=np.nan)
    return np.diff(counts) / np.diff(edges**3)


def mean_energies(
    energies: pd.DataFrame, blocks: int, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """U/N and the kinetic temperature of each run, with errors from ``blocks`` stretches of each replica."""

    names = [name for name in ("potential_energy", "kinetic_temperature") if name in energies]

    def means(sums: Sums) -> Iterator[Estimate]:
        return (estimate(name, sums[name] / sums["count"]) for name in names)

    runs = energies.groupby([name for name in ("kind", "temperature", "replica") if name in energies])
    group = energies["replica"] * blocks + runs.cumcount() * blocks // runs["time"].transform("size")
    table = energies[["temperature", *names]].assign(group=group, count=1.0)
    return estimated(means, table, [], resamples, rng)


def energy_slopes(means: pd.DataFrame) -> pd.Series:
    """dU/dT by temperature, from the rows of `mean_energies`; with one temperature, a harmonic solid's."""
    table = means.pivot(index="temperature", columns="quantity", values="value")
    slopes = (
        np.gradient(table["potential_energy"], table["kinetic_temperature"]) if len(table) > 1 else KINETIC
    )
    return pd.Series(slopes, table.index)


def with_target_errors(means: pd.DataFrame, energies: pd.DataFrame, equilibria: pd.DataFrame) -> pd.DataFrame:
    """`mean_energies`, with the error of the energy that the NVE runs are held at.

    That energy is a mean over half of an equilibration. So its error is the runs' own, scaled by the square
    root of their lengths. ``sampling_error`` leaves it out.
    """
    run_lengths = energies.groupby(["temperature", "kind", "replica"])["time"].agg(np.ptp)
    ratio = run_lengths.groupby("temperature").sum() / (equilibria.set_index("temperature")["duration"] / 2)
    # At a fixed energy, U can only trade with K, which holds its fluctuations down.
    freed = means["temperature"].map(energy_slopes(means) / KINETIC)
    freed = freed.where(means["quantity"] == "potential_energy", 1)
    widening = np.sqrt(1 + freed**2 * means["temperature"].map(ratio))
    return means.assign(sampling_error=means["error"], error=means["error"] * widening)


def _unlike_the_published(measured: pd.DataFrame) -> list[str]:
    """The quantities that inherent states, or the user's own md.wave_number, have made into others."""
    facts = (
        measured[measured["temperature"].fillna(TEMPERATURE) == TEMPERATURE]
        .groupby("quantity")["value"]
        .max()
    )
    if facts.get("dynamics_of_inherent_states"):
        return list(measured["quantity"])
    return ["fs_A", "tau_alpha"] if facts.get("wave_number_A", WAVE_NUMBERS["A"]) != WAVE_NUMBERS["A"] else []


def beside_published(measured: pd.DataFrame, scalars: Mapping[str, float], curves: Curves) -> pd.DataFrame:
    """``measured`` with the column ``published``, which is NaN wherever there is nothing to compare."""
    table = measured.reset_index(drop=True).assign(published=np.nan)
    comparable = (table["temperature"] == TEMPERATURE) & ~table["quantity"].isin(_unlike_the_published(table))
    for quantity, rows in table[comparable].groupby("quantity"):
        if quantity in scalars:
            table.loc[rows.index, "published"] = scalars[quantity]
        elif quantity in curves:
            table.loc[rows.index, "published"] = (
                _in_shells(rows["distance"].to_numpy(), *curves[quantity])
                if quantity.startswith("g_")
                else _at_times(rows["time"].to_numpy(), *curves[quantity], quantity.startswith("msd"))
            )
    return table
