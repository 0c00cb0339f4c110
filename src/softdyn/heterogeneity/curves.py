"""Q(t), χ4(t) and S4(q, t) from the sums of the overlap's moments, and what is read off them."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from softdyn.core.bootstrap import Grouped, Sums, group_by_temperature, select
from softdyn.heterogeneity import lengths
from softdyn.heterogeneity.overlap import KEYS, Shells
from softdyn.liquid.dynamics import crossing_time

LONG_WAVES = 3  # shells of wave vectors
LENGTHS = {"xi4": lengths.EXPONENTIAL, "xi4_direct": None}  # each with its shape; None fits that too
_PEAK_WIDTH = np.log(2.6)  # times within this factor of the highest point shape the peak


def peak(times: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """Time and height of the maximum, by a parabola in logarithms. NaN if it lies at either end."""
    used = values > 0
    x = np.log(times[used])
    y = np.log(values[used])
    if len(y) < 3 or y.argmax() in (0, len(y) - 1):
        return np.nan, np.nan
    top = int(y.argmax())
    near = (np.abs(x - x[top]) <= _PEAK_WIDTH) | (np.abs(np.arange(len(x)) - top) <= 1)
    u = x[near] - x[top]
    weights = np.exp(-((u / _PEAK_WIDTH) ** 2))
    terms = np.array([u * u * weights, u * weights, weights])
    a, b, c = lapack.dposv(terms @ terms.T, terms @ (y[near] * weights))[1].tolist()
    shift = min(max(-b / (2 * a), u[0]), u[-1]) if a < 0 else 0.0
    return float(np.exp(x[top] + shift)), float(np.exp(c + shift * (b + a * shift)))


def _susceptibility(sums: Sums) -> np.ndarray:
    """A run's own mean hides part of the variance; the scatter of its groups' means tells how much."""
    count = sums["count"]
    mean = sums["first"] / sums["count"]
    hidden = (sums["between"] / count - mean**2) / np.maximum(1, sums["groups"] - 1)
    return sums["size"] / count * (sums["second"] / count - mean**2 + hidden)


def grouped_moments(tables: Mapping[str, pd.DataFrame]) -> dict[float, dict[str, Grouped]]:
    def prepared(moments: pd.DataFrame) -> pd.DataFrame:
        sums = moments.groupby(["temperature", "group", *KEYS], as_index=False).sum()
        for name in ("modes", "independent"):  # which a release's tables, or a caller's own, may lack
            sums[name] = sums.get(name, sums["count"])
        return sums.assign(between=sums["first"] ** 2 / sums["count"], groups=1.0)

    return group_by_temperature(
        {name: prepared(table) for name, table in tables.items()}, dict.fromkeys(tables, KEYS)
    )


def long_waves(s4: np.ndarray, own: Shells, wanted: Shells | None = None) -> float:
    """The mean of S4 over the wave vectors of the first `LONG_WAVES` shells.

    Those are the ``wanted`` shells, if another box sets them. It is NaN unless the ``own`` ones span them.
    """
    q, modes = (values[:LONG_WAVES] for values in wanted or own)
    if min(len(q), len(own.q)) < LONG_WAVES:
        return np.nan
    there = np.exp(np.interp(q, own.q, np.log(s4), left=np.nan, right=np.nan))
    return float(np.average(there, weights=modes))


def mean_wave_number(shells: Shells) -> float:
    """Of the waves in `long_waves`."""
    q, modes = (values[:LONG_WAVES] for values in shells)
    return float(np.average(q, weights=modes)) if len(q) == LONG_WAVES else np.nan


def length_fits(q: np.ndarray, s4: np.ndarray, largest_q: float, self_term: float) -> dict[str, float]:
    """Resamples are made of 1/ξ, which stays near zero where ξ itself runs away, so that none is lost."""
    fits = {name: lengths.fit_shells(q, s4, largest_q, self_term, shape) for name, shape in LENGTHS.items()}
    return {
        "chi4_limit": fits["xi4"][0],
        **{name: length for name, (_, length) in fits.items()},
        **{f"{name}_inverse": 1 / length for name, (_, length) in fits.items()},
    }


class Curves:
    """One temperature's curves. Time runs along the last axis of each."""

    def __init__(self, sums: Sums) -> None:
        self._sums = sums
        whole = select(sums, sums["kind"] == "whole")
        self.times = whole["time"]
        self._log_times = np.log(self.times)
        self.overlap = whole["first"] / whole["count"]
        self.chi4 = np.where(whole["count"] > 1, _susceptibility(whole), np.nan)  # one origin has no variance
        self.particles = whole["size"] / whole["count"]
        self.independent_origins = whole["independent"]
        q, self.s4 = self.by_scale("mode")
        modes = select(sums, sums["kind"] == "mode")
        self.shells = Shells(q, (modes["modes"] / modes["count"])[:: len(self.times)])

    def by_scale(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """The scales of blocks or of modes, and their susceptibility (scales, times)."""
        part = select(self._sums, self._sums["kind"] == kind)
        return part["scale"][:: len(self.times)], _susceptibility(part).reshape(-1, len(self.times))

    def moves(self) -> dict[str, np.ndarray]:
        """The MSD and the non-Gaussian parameter, of a model that has displacements."""
        part = select(self._sums, self._sums["kind"] == "move")
        msd = part["first"] / part["count"]
        return {"msd": msd, "alpha2": 0.6 * part["second"] / part["count"] / msd**2 - 1} if len(msd) else {}

    def block_chi4(self, side: float | None = None) -> tuple[float, np.ndarray]:
        """A side, by default the largest, and χ4(t) in such blocks: a power law between the nearest sides."""
        sides, curves = self.by_scale("block")
        side = side or sides.max(initial=0)
        if not len(sides) or not sides[0] <= side <= sides[-1]:
            return np.nan, np.nan * self.times
        place = np.interp(np.log(side), np.log(sides), np.arange(len(sides)))
        below, above = curves[[int(np.floor(place)), int(np.ceil(place))]].clip(min=0)
        return float(side), below ** (1 - place % 1) * above ** (place % 1)

    def peak_of(self, chi4: np.ndarray) -> tuple[float, float]:
        """Until Q has fallen by half, a dip in χ4 is noise, not the far side of its peak."""
        return peak(self.times, chi4) if (self.overlap < 0.5).any() else (np.nan, np.nan)

    def value_at(self, time: float, curve: np.ndarray) -> float:
        return float(np.interp(np.log(time), self._log_times, curve))

    def s4_at(self, time: float) -> np.ndarray:
        return np.array([self.value_at(time, shell) for shell in self.s4])

    def self_term(self, time: float) -> float:
        """What each particle adds to S4 by itself, at every q."""
        still = self.value_at(time, self.overlap)
        return still * (1 - still)

    @cached_property
    def half_life(self) -> float:
        return crossing_time(self.times, self.overlap, 0.5)

    @cached_property
    def chi4_peak(self) -> tuple[float, float]:
        """τ_χ and χ4*."""
        return self.peak_of(self.chi4)

    @property
    def time_of_lengths(self) -> float:
        """τ_χ. The half-life lies near it, and stands in so that a resample with no peak is not lost."""
        tau, _ = self.chi4_peak
        return tau if np.isfinite(tau) else self.half_life
