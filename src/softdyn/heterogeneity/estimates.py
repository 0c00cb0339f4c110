"""From overlap moments to Q(t), χ4(t), τ_χ, χ4*, S4(q) and ξ4, with errors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from softdyn.bootstrap import Data, Estimate, Sums, bootstrap, estimate, group_by_temperature, select
from softdyn.heterogeneity import lengths
from softdyn.heterogeneity.overlap import KEYS
from softdyn.liquid.dynamics import crossing_time, relaxation  # noqa: F401 (a released name)

SCALARS = ("tau_chi", "chi4_peak", "overlap_half_life", "xi4", "xi4_direct", "xi4_ratio", "chi4_limit")
_PEAK_WIDTH = np.log(2.6)  # times within this factor of the highest point shape the peak
_LARGEST_RELATIVE_ERROR = 0.5
_LONG_WAVES = 3  # shells of wave vectors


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
    count = sums["count"]
    return sums["size"] / count * (sums["second"] / count - (sums["first"] / count) ** 2)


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


def _vague(rows: pd.DataFrame) -> pd.Series:
    return rows["quantity"].isin(SCALARS) & ~(rows["error"] <= _LARGEST_RELATIVE_ERROR * rows["value"])


def _estimates(data: Data, reference: float, largest_q: float) -> Iterator[Estimate]:
    direct, curves = {}, []
    for temperature, tables in data.items():
        sums, at = tables["overlap"], {"temperature": temperature}
        times, overlap, chi4 = _whole(sums)
        # Until Q has fallen by half, a dip in χ4 is noise, not the far side of its peak.
        tau, height = peak(times, chi4) if (overlap < 0.5).any() else (np.nan, np.nan)
        sides, blocks = _by_scale(sums, "block", len(times))
        q, modes = _by_scale(sums, "mode", len(times))
        s4 = _at_time(tau, times, modes)
        peaks = np.array([peak(times, block)[1] if tau > 0 else np.nan for block in blocks])
        limit, direct[temperature] = lengths.ornstein_zernike(q, s4, largest_q)
        curves.append(dict(zip(sides, peaks / limit, strict=True)))
        yield estimate("overlap", overlap, time=times, **at)
        yield estimate("chi4", chi4, time=times, **at)
        yield estimate("s4", s4, wave_number=q, **at)
        yield estimate("block_chi4_peak", peaks, block_side=sides, **at)
        yield estimate("tau_chi", tau, **at)
        yield estimate("chi4_peak", height, **at)
        yield estimate("overlap_half_life", crossing_time(times, overlap, 0.5), **at)
        yield estimate("chi4_limit", limit, **at)
        yield estimate("xi4_direct", direct[temperature], **at)
    sides = np.array(sorted({side for curve in curves for side in curve}))
    scaled = lengths.collapse(
        sides, np.array([[curve.get(side, np.nan) for side in sides] for curve in curves])
    )
    ratios = scaled / scaled[list(data).index(reference)]
    yield estimate("xi4_ratio", ratios, temperature=list(data))
    yield estimate("xi4", ratios * direct[reference], temperature=list(data))


def heterogeneity(
    moments: pd.DataFrame, reference: float, largest_q: float, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """A long table of every estimate. ξ4 takes its scale from S4 at the temperature ``reference``.

    An unresolved scalar is NaN: one with no error, with an error over half its value, or a length
    over half the largest block.
    """
    grouped = group_by_temperature({"overlap": moments}, {"overlap": KEYS})
    rows = bootstrap(lambda data: _estimates(data, reference, largest_q), grouped, resamples, rng)
    too_long = (rows["quantity"] == "xi4") & (rows["value"] > rows["block_side"].max() / 2)
    rows.loc[_vague(rows) | too_long, ["value", "error"]] = np.nan
    return rows


def size_dependence(
    moments: pd.DataFrame, largest_q: float, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The scalars that compare lattices of different size, with ξ4 from S4 at each temperature.

    χ4 of the whole does not average over a large lattice, but S4 does. So S4 is fitted at the time
    when its longest waves peak, not at τ_χ.
    """

    def estimates(data: Data) -> Iterator[Estimate]:
        for temperature, tables in data.items():
            times, overlap, chi4 = _whole(tables["overlap"])
            q, modes = _by_scale(tables["overlap"], "mode", len(times))
            s4 = _at_time(peak(times, modes[:_LONG_WAVES].mean(axis=0))[0], times, modes)
            values = (
                crossing_time(times, overlap, 0.5),
                *peak(times, chi4),
                *lengths.ornstein_zernike(q, s4, largest_q),
            )
            for name, value in zip(
                ("overlap_half_life", "tau_chi", "chi4_peak", "chi4_limit", "xi4"), values, strict=True
            ):
                yield estimate(name, value, temperature=temperature)

    rows = bootstrap(estimates, group_by_temperature({"overlap": moments}, {"overlap": KEYS}), resamples, rng)
    rows.loc[_vague(rows), ["value", "error"]] = np.nan
    return rows
