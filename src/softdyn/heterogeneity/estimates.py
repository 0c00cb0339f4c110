"""From overlap moments to Q(t), χ4(t), τ_χ, χ4*, S4(q) and ξ4, with errors."""

from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np
import pandas as pd

from softdyn.bootstrap import (
    Data,
    Estimate,
    Grouped,
    Sums,
    bootstrap,
    estimate,
    group_by_temperature,
    select,
    widened,
)
from softdyn.heterogeneity import lengths
from softdyn.heterogeneity.overlap import KEYS
from softdyn.liquid.dynamics import crossing_time, relaxation  # noqa: F401 (a released name)

SCALARS = ("tau_chi", "chi4_peak", "overlap_half_life", "xi4", "xi4_direct", "xi4_ratio", "chi4_limit")
_PEAK_WIDTH = np.log(2.6)  # times within this factor of the highest point shape the peak
_LARGEST_RELATIVE_ERROR = 0.5
LONG_WAVES = 3  # shells of wave vectors


def peak(times: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """Time and height of the maximum, by a parabola in logarithms. NaN if it lies at either end."""
    used = values > 0
    x, y = np.log(times[used]), np.log(values[used])
    if len(y) < 3 or y.argmax() in (0, len(y) - 1):
        return np.nan, np.nan
    top = int(y.argmax())
    near = (np.abs(x - x[top]) <= _PEAK_WIDTH) | (np.abs(np.arange(len(x)) - top) <= 1)
    u = x[near] - x[top]
    weights = np.exp(-((u / _PEAK_WIDTH) ** 2))
    a, b, c = np.linalg.lstsq(np.vander(u, 3) * weights[:, None], y[near] * weights)[0]
    shift = np.clip(-b / (2 * a), u[0], u[-1]) if a < 0 else 0.0
    return float(np.exp(x[top] + shift)), float(np.exp(c + shift * (b + a * shift)))


def _susceptibility(sums: Sums) -> np.ndarray:
    """A run's own mean hides part of the variance; the scatter of its groups' means tells how much."""
    count, mean = sums["count"], sums["first"] / sums["count"]
    hidden = (sums["between"] / count - mean**2) / np.maximum(1, sums["groups"] - 1)
    return sums["size"] / count * (sums["second"] / count - mean**2 + hidden)


def grouped_moments(tables: Mapping[str, pd.DataFrame]) -> dict[float, dict[str, Grouped]]:
    def prepared(moments: pd.DataFrame) -> pd.DataFrame:
        sums = moments.groupby(["temperature", "group", *KEYS], as_index=False).sum()
        return sums.assign(between=sums["first"] ** 2 / sums["count"], groups=1.0)

    return group_by_temperature(
        {name: prepared(table) for name, table in tables.items()}, dict.fromkeys(tables, KEYS)
    )


def _by_scale(sums: Sums, kind: str, times: int) -> tuple[np.ndarray, np.ndarray]:
    """The scales of one kind, and its susceptibility (scales, times)."""
    part = select(sums, sums["kind"] == kind)
    return part["scale"][::times], _susceptibility(part).reshape(-1, times)


def _whole(sums: Sums) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times, Q and χ4."""
    whole = select(sums, sums["kind"] == "whole")
    return whole["time"], whole["first"] / whole["count"], _susceptibility(whole)


def _at_time(time: float, times: np.ndarray, curves: np.ndarray) -> np.ndarray:
    return np.array([np.interp(np.log(time), np.log(times), curve) for curve in curves])


def _self_term(time: float, times: np.ndarray, overlap: np.ndarray) -> float:
    """What each particle adds to S4 by itself, at every q."""
    (still,) = _at_time(time, times, overlap[None])
    return float(still * (1 - still))


def finished(rows: pd.DataFrame, grouped: Mapping[float, Mapping[str, Grouped]]) -> pd.DataFrame:
    """A fitted scalar is NaN if its resamples scatter by over half of it. The half-life is seen directly."""
    fitted = rows["quantity"].isin(SCALARS) & (rows["quantity"] != "overlap_half_life")
    rows.loc[fitted & ~(rows["error"] <= _LARGEST_RELATIVE_ERROR * rows["value"]), ["value", "error"]] = (
        np.nan
    )
    rows = widened(rows, grouped)
    # A variance that comes out low has a low error too. So take the upper side of two errors in ln χ4*.
    peaks = rows[rows["quantity"] == "chi4_peak"]
    rows.loc[peaks.index, "error"] = peaks["value"] * np.expm1(2 * peaks["error"] / peaks["value"]) / 2
    return rows


def chi4_peak(sums: Sums) -> tuple[float, float]:
    """τ_χ and χ4*. Until Q has fallen by half, a dip in χ4 is noise, not the far side of its peak."""
    times, overlap, chi4 = _whole(sums)
    return peak(times, chi4) if (overlap < 0.5).any() else (np.nan, np.nan)


def at_each_temperature(data: Data, largest_q: float) -> Iterator[Estimate]:
    for temperature, tables in data.items():
        sums, at = tables["overlap"], {"temperature": temperature}
        (times, overlap, chi4), (tau, height) = _whole(sums), chi4_peak(sums)
        half_life, (q, modes) = crossing_time(times, overlap, 0.5), _by_scale(sums, "mode", len(times))
        s4, self_term = _at_time(tau, times, modes), _self_term(tau, times, overlap)
        limit, length = lengths.ornstein_zernike(q, s4, largest_q, self_term, lengths.EXPONENTIAL)
        yield estimate("overlap", overlap, time=times, **at)
        yield estimate("chi4", chi4, time=times, **at)
        yield estimate("s4", s4, wave_number=q, **at)
        yield estimate("s4_at_half_life", _at_time(half_life, times, modes), wave_number=q, **at)
        scalars = {
            "tau_chi": tau,
            "chi4_peak": height,
            "overlap_half_life": half_life,
            "chi4_limit": limit,
            "xi4": length,
            "xi4_direct": lengths.ornstein_zernike(q, s4, largest_q, self_term)[1],
            "s4_self_term": self_term,
        }
        yield from (estimate(name, value, **at) for name, value in scalars.items())


def _collapse(data: Data, reference: float, heights: Mapping[float, float]) -> Iterator[Estimate]:
    curves = []
    for temperature, tables in data.items():
        sides, blocks = _by_scale(tables["overlap"], "block", len(times := _whole(tables["overlap"])[0]))
        peaks = np.array([peak(times, block)[1] if heights[temperature] > 0 else np.nan for block in blocks])
        curves.append(dict(zip(sides, peaks / heights[temperature], strict=True)))
        yield estimate("block_chi4_peak", peaks, block_side=sides, temperature=temperature)
    sides = np.array(sorted({side for curve in curves for side in curve}))
    scaled = lengths.collapse(
        sides, np.array([[curve.get(side, np.nan) for side in sides] for curve in curves])
    )
    yield estimate("xi4_ratio", scaled / scaled[list(data).index(reference)], temperature=list(data))


def heterogeneity(
    moments: pd.DataFrame, reference: float, largest_q: float, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """A long table of every estimate. The collapse's lengths are relative to that at ``reference``."""
    grouped = grouped_moments({"overlap": moments})

    def estimates(data: Data) -> Iterator[Estimate]:
        found = list(at_each_temperature(data, largest_q))
        heights = [item.values[0] for item in found if item.quantity == "chi4_peak"]
        return chain(found, _collapse(data, reference, dict(zip(data, heights, strict=True))))

    rows = finished(bootstrap(estimates, grouped, resamples, rng), grouped)
    # Where the box is too small for ξ4, S4(0) is an extrapolation that its error does not cover.
    too_small = rows.loc[(rows["quantity"] == "xi4") & rows["value"].isna(), "temperature"]
    rows.loc[(rows["quantity"] == "chi4_limit") & rows["temperature"].isin(too_small), ["value", "error"]] = (
        np.nan
    )
    return rows


def peak_ratio(
    moments: pd.DataFrame, other: pd.DataFrame, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """χ4* of ``other`` over that of ``moments``, which come from the same runs and are resampled in pairs."""

    def ratios(data: Data) -> Iterator[Estimate]:
        for temperature, tables in data.items():
            ratio = (
                chi4_peak(tables["other"])[1] / chi4_peak(tables["own"])[1] if "other" in tables else np.nan
            )
            yield estimate("chi4_peak_ratio", ratio, temperature=temperature)

    grouped = grouped_moments({"own": moments, "other": other})
    return widened(bootstrap(ratios, grouped, resamples, rng), grouped)


def size_dependence(
    moments: pd.DataFrame, largest_q: float, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The scalars that compare lattices of different size, with ξ4 from S4 at each temperature.

    χ4 of the whole does not average over a large lattice, but S4 does. So S4 is fitted at the time
    when its longest waves peak, not at τ_χ.
    """

    def estimates(data: Data) -> Iterator[Estimate]:
        for temperature, tables in data.items():
            times, overlap, _ = _whole(tables["overlap"])
            q, modes = _by_scale(tables["overlap"], "mode", len(times))
            time, _ = peak(times, modes[:LONG_WAVES].mean(axis=0))
            s4, self_term = _at_time(time, times, modes), _self_term(time, times, overlap)
            values = (
                crossing_time(times, overlap, 0.5),
                *chi4_peak(tables["overlap"]),
                *lengths.ornstein_zernike(q, s4, largest_q, self_term, lengths.EXPONENTIAL),
            )
            for name, value in zip(
                ("overlap_half_life", "tau_chi", "chi4_peak", "chi4_limit", "xi4"), values, strict=True
            ):
                yield estimate(name, value, temperature=temperature)

    grouped = grouped_moments({"overlap": moments})
    return finished(bootstrap(estimates, grouped, resamples, rng), grouped)
