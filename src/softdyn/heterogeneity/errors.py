"""From the scatter of resamples to the errors of Q, χ4, S4 and ξ4, and to what is left unresolved."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Data, Estimate, Grouped, estimate, point_estimates, widened
from softdyn.heterogeneity import floors
from softdyn.heterogeneity.curves import LENGTHS, LONG_WAVES, Curves, length_fits, long_waves
from softdyn.heterogeneity.overlap import Shells

FITTED = ("tau_chi", "chi4_peak", *LENGTHS, "xi4_ratio", "chi4_limit")
_WITH_A_FLOOR = ("overlap", "overlap_half_life", "s4_at_half_life", "s4_long_waves")
_MANY = 1.28  # errors: a tenth of a Gaussian lies beyond
_LARGEST_RELATIVE_ERROR = 0.5


def log_errors(rows: pd.DataFrame) -> pd.Series:
    """The error of each value's logarithm. That of χ4* is stored as its upper side, which is longer."""
    relative = rows["error"] / rows["value"]
    skewed = rows.reset_index().reindex(columns=["quantity"])["quantity"].eq("chi4_peak").to_numpy()
    return relative.mask(skewed, np.log1p(2 * relative.where(skewed)) / 2)


def stored_errors(rows: pd.DataFrame, of_logarithms: pd.Series) -> pd.Series:
    """The reverse of `log_errors`. A variance that comes out low has a low error too, so χ4* gets more."""
    skewed = rows["quantity"] == "chi4_peak"
    return rows["value"] * of_logarithms.mask(skewed, np.expm1(2 * of_logarithms.where(skewed)) / 2)


def _floors_of(curves: Curves, largest_q: float, waves: Shells | None) -> Iterator[Estimate]:
    times = curves.times
    origins = curves.independent_origins
    q, modes = curves.shells

    # A short run hides most of χ4, but not of S4 or of each particle's own part.
    own_part = curves.overlap * (1 - curves.overlap)
    susceptibility = np.fmax.reduce([curves.chi4, *curves.s4[:LONG_WAVES], own_part])
    overlap_error = floors.of_overlap(susceptibility, curves.particles, origins)
    yield estimate("overlap", overlap_error, time=times)
    yield estimate("chi4", curves.chi4 * floors.of_variance(origins), time=times)

    half_life = curves.half_life
    earlier = np.fmax(half_life / 2, times[0])
    fall = (curves.value_at(earlier, curves.overlap) - 0.5) / np.log(half_life / earlier)  # against ln t
    yield estimate("overlap_half_life", half_life * curves.value_at(half_life, overlap_error) / fall)

    s4 = curves.s4_at(half_life)
    relative = floors.of_shells(modes, curves.value_at(half_life, origins))
    yield estimate("s4_at_half_life", s4 * relative, wave_number=q)
    errors = floors.of_fit(lambda s4: {"s4_long_waves": long_waves(s4, curves.shells, waves)}, s4, relative)

    time = curves.time_of_lengths
    _, height = curves.chi4_peak
    s4 = curves.s4_at(time)
    relative = floors.of_shells(modes, curves.value_at(time, origins))
    yield estimate("s4", s4 * relative, wave_number=q)
    yield estimate("chi4_peak", height * curves.value_at(time, floors.of_variance(origins)))
    fit = partial(length_fits, q, largest_q=largest_q, self_term=curves.self_term(time))
    errors |= floors.of_fit(fit, s4, relative)
    yield from (estimate(name, error) for name, error in errors.items())


def _least_errors(data: Data, largest_q: float, waves: Shells | None) -> Iterator[Estimate]:
    for temperature, tables in data.items():
        for floor in _floors_of(Curves(tables["overlap"]), largest_q, waves):
            yield estimate(floor.quantity, floor.values, temperature=temperature, **floor.coordinates)


def _with_floors(rows: pd.DataFrame, least: pd.DataFrame) -> pd.DataFrame:
    keys = list(rows.columns.intersection(["quantity", "temperature", "time", "wave_number"]))
    floor = rows[keys].merge(least.drop_duplicates(keys), how="left", on=keys)["value"].to_numpy()
    # Where many resamples lack a lag, or do not reach the half-life, the floor is all there is.
    scatter = rows["error"].mask(rows["quantity"].isin(_WITH_A_FLOOR) & rows["error"].isna(), floor)
    return rows.assign(error=np.maximum(scatter, np.nan_to_num(floor)))


def _with_bounds(rows: pd.DataFrame, grouped: Mapping[float, Mapping[str, Grouped]]) -> pd.DataFrame:
    """A length becomes a lower bound, two errors below it, if the box may not hold it or χ4 has no peak."""
    rows = rows.copy()
    is_inverse = rows["quantity"].str.endswith("_inverse")
    bounds = []
    for index, inverse in rows[is_inverse].iterrows():
        name = inverse["quantity"].removesuffix("_inverse")
        here = rows["temperature"] == inverse["temperature"]
        curves = Curves(grouped[inverse["temperature"]]["overlap"].total())
        least_q = curves.shells.q.min(initial=np.inf)
        has_peak = rows.loc[here & (rows["quantity"] == "s4"), "value"].notna().all()  # that S4 is at τ_χ
        if has_peak and inverse["value"] - _MANY * inverse["error"] >= least_q:
            rows.loc[here & (rows["quantity"] == name), "error"] = inverse["error"] / inverse["value"] ** 2
            continue
        # S4(0) is then an extrapolation that its error does not cover.
        unresolved = (name, "chi4_limit") if name == "xi4" else (name,)
        rows.loc[here & rows["quantity"].isin(unresolved), ["value", "error"]] = np.nan
        bound = 1 / np.maximum(inverse["value"] + 2 * inverse["error"], least_q)
        if bound * curves.shells.q.max(initial=0) > 1:  # a shorter one says nothing
            bounds.append(rows.loc[[index]].assign(quantity=f"{name}_lower_bound", value=bound, error=0.0))
    return pd.concat([rows[~is_inverse], *bounds], ignore_index=True)


def finished(
    rows: pd.DataFrame,
    grouped: Mapping[float, Mapping[str, Grouped]],
    largest_q: float = np.inf,
    waves: Shells | None = None,
) -> pd.DataFrame:
    """From a bootstrap's scatter to errors. A fitted scalar is NaN if it scatters by over half of itself."""
    scattered = ~(rows["error"] <= _LARGEST_RELATIVE_ERROR * rows["value"])
    unresolved = scattered & rows["quantity"].isin(set(FITTED) - set(LENGTHS))
    rows = rows.assign(value=rows["value"].mask(unresolved), error=rows["error"].mask(unresolved))
    rows = widened(rows, grouped)
    rows = _with_floors(
        rows, point_estimates(partial(_least_errors, largest_q=largest_q, waves=waves), grouped)
    )
    rows = _with_bounds(rows, grouped)
    is_peak = rows["quantity"] == "chi4_peak"
    rows.loc[is_peak, "error"] = stored_errors(rows, rows["error"] / rows["value"])
    return rows
