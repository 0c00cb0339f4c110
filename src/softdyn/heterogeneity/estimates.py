"""From overlap moments to Q(t), χ4(t), τ_χ, χ4*, S4(q) and ξ4, with errors."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, product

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
    no_rows,
    point_estimates,
    select,
    widened,
)
from softdyn.heterogeneity import floors, lengths
from softdyn.heterogeneity.overlap import KEYS, Shells
from softdyn.liquid.dynamics import crossing_time, relaxation  # noqa: F401 (a released name)

LENGTHS = {"xi4": lengths.EXPONENTIAL, "xi4_direct": None}  # each with its shape; None fits that too
_FITTED = ("tau_chi", "chi4_peak", *LENGTHS, "xi4_ratio", "chi4_limit")
SCALARS = (*_FITTED, "overlap_half_life", "s4_long_waves")
_AT_THE_HALF_LIFE = ("overlap_half_life", "s4_at_half_life", "s4_long_waves")
FROM_THE_PEAK = (*_FITTED, *(f"{name}_lower_bound" for name in LENGTHS))
_MANY = 1.28  # errors: a tenth of a Gaussian lies beyond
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
        for name in ("modes", "independent"):  # which a release's tables, or a caller's own, may lack
            sums[name] = sums.get(name, sums["count"])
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


def _modes(sums: Sums, times: int) -> np.ndarray:
    """The number of wave vectors in each shell."""
    shells = select(sums, sums["kind"] == "mode")
    return (shells["modes"] / shells["count"])[::times]


def long_waves(s4: np.ndarray, own: Shells, wanted: Shells | None = None) -> float:
    """The mean of S4 over the wave vectors of the first `LONG_WAVES` shells.

    Those are the ``wanted`` shells, if another box sets them. It is NaN unless the ``own`` ones span them.
    """
    q, modes = (values[:LONG_WAVES] for values in wanted or own)
    if min(len(q), len(own.q)) < LONG_WAVES:
        return np.nan
    there = np.exp(np.interp(q, own.q, np.log(s4), left=np.nan, right=np.nan))
    return float(np.average(there, weights=modes))


def log_errors(rows: pd.DataFrame, column: str = "error") -> pd.Series:
    """The error of each value's logarithm. That of χ4* is stored as its upper side, which is longer."""
    relative = rows[column] / rows["value"]
    skewed = rows.reset_index().reindex(columns=["quantity"])["quantity"].eq("chi4_peak").to_numpy()
    return relative.mask(skewed, np.log1p(2 * relative.where(skewed)) / 2)


def stored_errors(rows: pd.DataFrame, of_logarithms: pd.Series) -> pd.Series:
    """The reverse of `log_errors`. A variance that comes out low has a low error too, so χ4* gets more."""
    skewed = rows["quantity"] == "chi4_peak"
    return rows["value"] * of_logarithms.mask(skewed, np.expm1(2 * of_logarithms.where(skewed)) / 2)


def _length_fits(q: np.ndarray, s4: np.ndarray, largest_q: float, self_term: float) -> dict[str, float]:
    """Resamples are made of 1/ξ, which stays near zero where ξ itself runs away, so that none is lost."""
    fits = {name: lengths.fit_shells(q, s4, largest_q, self_term, shape) for name, shape in LENGTHS.items()}
    return {
        "chi4_limit": fits["xi4"][0],
        **{name: length for name, (_, length) in fits.items()},
        **{f"{name}_inverse": 1 / length for name, (_, length) in fits.items()},
    }


def _long_wave_fit(s4: np.ndarray, own: Shells, wanted: Shells | None) -> dict[str, float]:
    return {"s4_long_waves": long_waves(s4, own, wanted)}


def _least_errors(data: Data, largest_q: float, waves: Shells | None) -> Iterator[Estimate]:
    """What `floors` allows, for those results of `at_each_temperature` that have a floor."""
    for temperature, tables in data.items():
        sums, at = tables["overlap"], {"temperature": temperature}
        times, overlap, chi4 = _whole(sums)
        whole = select(sums, sums["kind"] == "whole")
        origins = whole["independent"]
        q, s4 = _by_scale(sums, "mode", len(times))
        modes = _modes(sums, len(times))

        # A short run hides most of χ4, but not of S4 or of each particle's own part.
        susceptibility = np.fmax.reduce([chi4, *s4[:LONG_WAVES], overlap * (1 - overlap)])
        overlap_error = floors.of_overlap(susceptibility, whole["size"] / whole["count"], origins)
        yield estimate("overlap", overlap_error, time=times, **at)
        yield estimate("chi4", chi4 * floors.of_variance(origins), time=times, **at)

        half_life = crossing_time(times, overlap, 0.5)
        before, after = _at_time(half_life / 2, times, overlap[None])[0], 0.5
        fall = (before - after) / np.log(half_life / np.fmax(half_life / 2, times[0]))  # of Q, against ln t
        error_there, origins_there = _at_time(half_life, times, np.array([overlap_error, origins]))
        yield estimate("overlap_half_life", half_life * error_there / fall, **at)
        at_half_life, relative = _at_time(half_life, times, s4), floors.of_shells(modes, origins_there)
        yield estimate("s4_at_half_life", at_half_life * relative, wave_number=q, **at)
        mean = partial(_long_wave_fit, own=Shells(q, modes), wanted=waves)
        for name, error in floors.of_fit(mean, at_half_life, relative).items():
            yield estimate(name, error, **at)

        tau, height = chi4_peak(sums)
        (origins_there,) = _at_time(tau, times, origins[None])
        at_peak, relative = _at_time(tau, times, s4), floors.of_shells(modes, origins_there)
        yield estimate("chi4_peak", height * floors.of_variance(origins_there), **at)
        yield estimate("s4", at_peak * relative, wave_number=q, **at)
        fit = partial(_length_fits, q, largest_q=largest_q, self_term=_self_term(tau, times, overlap))
        for name, error in floors.of_fit(fit, at_peak, relative).items():
            yield estimate(name, error, **at)


def _with_floors(rows: pd.DataFrame, least: pd.DataFrame) -> pd.DataFrame:
    keys = list(rows.columns.intersection(["quantity", "temperature", "time", "wave_number"]))
    floor = rows[keys].merge(least.drop_duplicates(keys), how="left", on=keys)["value"].to_numpy()
    # In a run that barely reaches the half-life, many resamples do not, and the floor is all there is.
    scatter = rows["error"].mask(rows["quantity"].isin(_AT_THE_HALF_LIFE) & rows["error"].isna(), floor)
    return rows.assign(error=np.maximum(scatter, np.nan_to_num(floor)))


def _with_bounds(rows: pd.DataFrame, grouped: Mapping[float, Mapping[str, Grouped]]) -> pd.DataFrame:
    """A length that the box may not hold becomes a lower bound, two errors below it."""
    rows, bounds = rows.copy(), []
    for index, inverse in rows[rows["quantity"].str.endswith("_inverse")].iterrows():
        name, here = (
            inverse["quantity"].removesuffix("_inverse"),
            rows["temperature"] == inverse["temperature"],
        )
        sums = grouped[inverse["temperature"]]["overlap"].total()
        q = sums["scale"][sums["kind"] == "mode"]
        least_q = q.min(initial=np.inf)
        if inverse["value"] - _MANY * inverse["error"] >= least_q:
            rows.loc[here & (rows["quantity"] == name), "error"] = inverse["error"] / inverse["value"] ** 2
            continue
        # S4(0) is then an extrapolation that its error does not cover.
        unresolved = (name, "chi4_limit") if name == "xi4" else (name,)
        rows.loc[here & rows["quantity"].isin(unresolved), ["value", "error"]] = np.nan
        bound = 1 / np.maximum(inverse["value"] + 2 * inverse["error"], least_q)
        if bound * q.max(initial=0) > 1:  # a shorter one says nothing
            bounds.append(rows.loc[[index]].assign(quantity=f"{name}_lower_bound", value=bound, error=0.0))
    return pd.concat([rows[~rows["quantity"].str.endswith("_inverse")], *bounds], ignore_index=True)


def finished(
    rows: pd.DataFrame,
    grouped: Mapping[float, Mapping[str, Grouped]],
    largest_q: float = np.inf,
    waves: Shells | None = None,
) -> pd.DataFrame:
    """From a bootstrap's scatter to errors. A fitted scalar is NaN if it scatters by over half of itself."""
    scattered = ~(rows["error"] <= _LARGEST_RELATIVE_ERROR * rows["value"])
    unresolved = scattered & rows["quantity"].isin(set(_FITTED) - set(LENGTHS))
    rows = rows.assign(value=rows["value"].mask(unresolved), error=rows["error"].mask(unresolved))
    rows = widened(rows, grouped)
    rows = _with_floors(
        rows, point_estimates(partial(_least_errors, largest_q=largest_q, waves=waves), grouped)
    )
    rows = _with_bounds(rows, grouped)
    is_peak = rows["quantity"] == "chi4_peak"
    rows.loc[is_peak, "error"] = stored_errors(rows, rows["error"] / rows["value"])
    return rows


def chi4_peak(sums: Sums) -> tuple[float, float]:
    """τ_χ and χ4*. Until Q has fallen by half, a dip in χ4 is noise, not the far side of its peak."""
    times, overlap, chi4 = _whole(sums)
    return peak(times, chi4) if (overlap < 0.5).any() else (np.nan, np.nan)


def at_each_temperature(data: Data, largest_q: float, waves: Shells | None = None) -> Iterator[Estimate]:
    for temperature, tables in data.items():
        sums, at = tables["overlap"], {"temperature": temperature}
        times, overlap, chi4 = _whole(sums)
        tau, height = chi4_peak(sums)
        half_life = crossing_time(times, overlap, 0.5)
        q, s4 = _by_scale(sums, "mode", len(times))
        at_peak = _at_time(tau, times, s4)
        at_half_life = _at_time(half_life, times, s4)
        self_term = _self_term(tau, times, overlap)
        yield estimate("overlap", overlap, time=times, **at)
        yield estimate("chi4", chi4, time=times, **at)
        yield estimate("s4", at_peak, wave_number=q, **at)
        modes = _modes(sums, len(times))
        yield estimate("s4_at_half_life", at_half_life, wave_number=q, **at)
        scalars = {
            "tau_chi": tau,
            "chi4_peak": height,
            "overlap_half_life": half_life,
            **_long_wave_fit(at_half_life, Shells(q, modes), waves),
            "s4_self_term": self_term,
            **_length_fits(q, at_peak, largest_q, self_term),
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
    moments: pd.DataFrame,
    reference: float,
    largest_q: float,
    resamples: int,
    rng: np.random.Generator,
    waves: Shells | None = None,
) -> pd.DataFrame:
    """A long table of every estimate. The collapse's lengths are relative to that at ``reference``.

    ``waves`` are the shells for `long_waves`, by which a lattice is measured at the wave numbers of MD.
    """
    grouped = grouped_moments({"overlap": moments})
    if not grouped:
        return no_rows("quantity time temperature wave_number block_side value error")

    def estimates(data: Data) -> Iterator[Estimate]:
        found = list(at_each_temperature(data, largest_q, waves))
        heights = [item.values[0] for item in found if item.quantity == "chi4_peak"]
        return chain(found, _collapse(data, reference, dict(zip(data, heights, strict=True))))

    return finished(bootstrap(estimates, grouped, resamples, rng), grouped, largest_q, waves)


def with_unresolved(rows: pd.DataFrame, temperatures: Iterable[float]) -> pd.DataFrame:
    """``rows``, with NaN for every scalar at those of ``temperatures`` that have none."""
    missing = sorted(set(temperatures) - set(rows["temperature"]))
    added = pd.DataFrame(product(SCALARS, missing), columns=["quantity", "temperature"])
    return pd.concat([rows, added], ignore_index=True) if missing else rows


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
            tau, height = chi4_peak(tables["overlap"])
            fits = _length_fits(q, s4, largest_q, self_term)
            scalars = {
                "overlap_half_life": crossing_time(times, overlap, 0.5),
                "tau_chi": tau,
                "chi4_peak": height,
            }
            scalars |= {name: fits[name] for name in ("chi4_limit", "xi4", "xi4_inverse")}
            for name, value in scalars.items():
                yield estimate(name, value, temperature=temperature)

    grouped = grouped_moments({"overlap": moments})
    if not grouped:
        return no_rows("quantity temperature value error")
    return finished(bootstrap(estimates, grouped, resamples, rng), grouped, largest_q)
