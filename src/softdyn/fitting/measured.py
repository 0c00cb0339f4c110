"""The model's ingredients at each temperature alone, with no law in T assumed."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Data, Estimate, estimate
from softdyn.core.errors import located
from softdyn.fitting.correlations import fit_correlation
from softdyn.fitting.fit import correlation_profile, shape_of
from softdyn.fitting.rates import fit_rate
from softdyn.fitting.refits import Fitted, fitted, in_time_units, split

STATICS = ("moments", "correlation")
DYNAMICS = ("rates", "events")
Tables = Mapping[str, pd.DataFrame]


def _statics(data: Data, span: tuple[float, float], lattice: tuple[float, float]) -> Iterator[Estimate]:
    """The mean, variance and correlation of S, at each temperature apart."""
    lengths = {}
    for temperature, tables in data.items():
        shape = shape_of(tables["moments"])
        with located(f"C_S(r) at T = {temperature:g}"):
            fit = fit_correlation(tables["correlation"], span, lattice)
        scalars = {name: shape[name] for name in ("mean_softness", "softness_variance")}
        scalars |= {"correlation_amplitude": fit.decay.amplitude, "softness_length": fit.decay.length}
        scalars["correlation_constrained"] = fit.constrained
        yield from (estimate(name, value, temperature=temperature) for name, value in scalars.items())
        yield correlation_profile(tables["correlation"], temperature)
        lengths[temperature] = fit.decay.length
    if len(lengths) > 1:  # taken here, since the training's error is shared and cancels in it
        yield estimate("softness_length_growth", lengths[min(lengths)] / lengths[max(lengths)])


def _dynamics(data: Data) -> Iterator[Estimate]:
    for temperature, tables in data.items():
        rates = tables["rates"]
        events = tables["events"]
        rate = fit_rate(rates["s"] / rates["count"], rates["count"], rates["rearranging"])
        yield from (
            estimate(f"rate_{name}", value, temperature=temperature) for name, value in asdict(rate).items()
        )
        yield estimate("rearrangement_frames", events["frames"] / events["count"], temperature=temperature)


def fit_measured(
    tables: Tables,
    retrained: Tables,
    span: tuple[float, float],
    lattice: tuple[float, float],
    frame_interval: float,
    resamples: int,
    refits: int,
    rng: np.random.Generator,
) -> Fitted:
    """The tables of `STATICS` come from long runs, and those of `DYNAMICS` from dense ones."""
    parts = []
    for estimator, names in ((partial(_statics, span=span, lattice=lattice), STATICS), (_dynamics, DYNAMICS)):
        own, again = ({name: given[name] for name in names if name in given} for given in (tables, retrained))
        parts.append(fitted(estimator, own, again, resamples, refits, rng))
    return split(in_time_units(pd.concat(parts, ignore_index=True), frame_interval))
