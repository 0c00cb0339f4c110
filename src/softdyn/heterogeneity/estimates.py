"""From overlap moments to Q(t), χ4(t), τ_χ, χ4*, S4(q) and ξ4, with errors."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, product

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Data, Estimate, Sums, bootstrap, estimate, no_rows, widened
from softdyn.heterogeneity import lengths
from softdyn.heterogeneity.curves import (
    LENGTHS,
    LONG_WAVES,
    Curves,
    grouped_moments,
    length_fits,
    long_waves,
    mean_wave_number,
    peak,
)
from softdyn.heterogeneity.errors import FITTED, finished
from softdyn.heterogeneity.overlap import Scales

SCALARS = (*FITTED, "overlap_half_life", "s4_long_waves")
FROM_THE_PEAK = (*FITTED, "half_box_chi4_peak", *(f"{name}_lower_bound" for name in LENGTHS))


def chi4_peak(sums: Sums) -> tuple[float, float]:
    return Curves(sums).chi4_peak


def at_each_temperature(data: Data, largest_q: float, scales: Scales | None = None) -> Iterator[Estimate]:
    waves, wanted_side = scales or (None, None)
    for temperature, tables in data.items():
        curves = Curves(tables["overlap"])
        side, of_blocks = curves.block_chi4(wanted_side)
        at = {"temperature": temperature}
        tau, height = curves.chi4_peak
        q = curves.shells.q
        at_half_life = curves.s4_at(curves.half_life)
        yield estimate("overlap", curves.overlap, time=curves.times, **at)
        yield estimate("chi4", curves.chi4, time=curves.times, **at)
        yield estimate("half_box_chi4", of_blocks, time=curves.times, **at)
        yield estimate("s4", curves.s4_at(tau), wave_number=q, **at)
        yield estimate("s4_at_half_life", at_half_life, wave_number=q, **at)
        yield from (estimate(name, curve, time=curves.times, **at) for name, curve in curves.moves().items())
        time = curves.time_of_lengths
        scalars = {
            "tau_chi": tau,
            "chi4_peak": height,
            "overlap_half_life": curves.half_life,
            "s4_long_waves": long_waves(at_half_life, curves.shells, waves),
            "s4_wave_number": mean_wave_number(waves or curves.shells),
            "half_box_side": side,
            "half_box_chi4_peak": curves.peak_of(of_blocks)[1],
            "s4_self_term": curves.self_term(tau),
            **length_fits(q, curves.s4_at(time), largest_q, curves.self_term(time)),
        }
        yield from (estimate(name, value, **at) for name, value in scalars.items())


def _collapse(data: Data, reference: float, heights: Mapping[float, float]) -> Iterator[Estimate]:
    """χ4* of blocks against their side, and the lengths that bring all temperatures onto one curve."""
    curves = []
    for temperature, tables in data.items():
        own = Curves(tables["overlap"])
        sides, blocks = own.by_scale("block")
        peaks = np.array(
            [peak(own.times, block)[1] if heights[temperature] > 0 else np.nan for block in blocks]
        )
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
    scales: Scales | None = None,
) -> pd.DataFrame:
    """A long table of every estimate. The collapse's lengths are relative to that at ``reference``.

    With ``scales``, a lattice is measured at the wave numbers and in the blocks of MD.
    """
    grouped = grouped_moments({"overlap": moments})
    if not grouped:
        return no_rows("quantity time temperature wave_number block_side value error")

    def estimates(data: Data) -> Iterator[Estimate]:
        found = list(at_each_temperature(data, largest_q, scales))
        heights = [item.values[0] for item in found if item.quantity == "chi4_peak"]
        return chain(found, _collapse(data, reference, dict(zip(data, heights, strict=True))))

    return finished(
        bootstrap(estimates, grouped, resamples, rng), grouped, largest_q, scales.waves if scales else None
    )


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
            curves = Curves(tables["overlap"])
            time, _ = peak(curves.times, curves.s4[:LONG_WAVES].mean(axis=0))
            fits = length_fits(curves.shells.q, curves.s4_at(time), largest_q, curves.self_term(time))
            tau, height = curves.chi4_peak
            scalars = {"overlap_half_life": curves.half_life, "tau_chi": tau, "chi4_peak": height}
            scalars |= {name: fits[name] for name in ("chi4_limit", "xi4", "xi4_inverse")}
            for name, value in scalars.items():
                yield estimate(name, value, temperature=temperature)

    grouped = grouped_moments({"overlap": moments})
    if not grouped:
        return no_rows("quantity temperature value error")
    return finished(bootstrap(estimates, grouped, resamples, rng), grouped, largest_q)
