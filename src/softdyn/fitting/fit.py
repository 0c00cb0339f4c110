"""Every fit together, so that one resampling carries its errors through all of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Data, Estimate, Sums, estimate
from softdyn.core.errors import TooLittleData, located
from softdyn.fitting.correlations import first_peak, fit_correlation
from softdyn.fitting.kicks import kick_estimates
from softdyn.fitting.laws import plaquette_correlation
from softdyn.fitting.rates import rate_estimates, require_predictive
from softdyn.fitting.refits import Fitted, fitted, in_time_units, split

_LEAST_PAIRS = 100  # at a distance, for C_S to be shown there


@dataclass(frozen=True)
class FitChoices:
    correlation_temperature: float
    correlation_range: tuple[float, float]
    least_mode: float
    kick_temperature: float
    kick_reach: float
    far_shell: int


def shape_of(moments: Sums) -> dict[str, float]:
    m1, m2, m3, m4 = (float(moments[name][0] / moments["count"][0]) for name in ("s", "s2", "s3", "s4"))
    variance = m2 - m1**2
    return {
        "mean_softness": m1,
        "softness_variance": variance,
        "softness_skewness": (m3 - 3 * m1 * variance - m1**3) / variance**1.5,
        "softness_excess_kurtosis": (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3,
    }


def correlation_profile(sums: Sums, temperature: float) -> Estimate:
    profile = np.where(sums["count"] >= _LEAST_PAIRS, sums["product"] / sums["square"], np.nan)
    return estimate("correlation", profile, temperature=temperature, distance=sums["r"] / sums["count"])


def _estimates(data: Data, choices: FitChoices) -> Iterator[Estimate]:
    """Every parameter of the paper's model, and the curves that they are fitted to."""
    shapes = {}
    durations = []
    for temperature, tables in data.items():
        if "events" not in tables:
            raise TooLittleData(
                f"no rearrangement is seen whole at T = {temperature:g}; raise md.dense_frames"
            )
        shapes[temperature] = shape_of(tables["moments"])
        sums = tables["correlation"]
        durations.append(tables["events"]["frames"][0] / tables["events"]["count"][0])
        scalars = shapes[temperature] | {"rearrangement_frames": durations[-1]}
        yield from (estimate(name, value, temperature=temperature) for name, value in scalars.items())
        yield correlation_profile(sums, temperature)
    means = {temperature: shape["mean_softness"] for temperature, shape in shapes.items()}
    variance = float(np.mean([shape["softness_variance"] for shape in shapes.values()]))
    slope, intercept = np.polyfit(1 / np.array(list(means)), list(means.values()), 1)
    hot = data[choices.correlation_temperature]
    cold = data[choices.kick_temperature]
    lattice = (first_peak(hot["rdf"]), choices.least_mode)
    with located("C_S(r)"):
        correlation = fit_correlation(hot["correlation"], choices.correlation_range, lattice)
    c = plaquette_correlation(correlation.decay, lattice[0])
    scalars = {
        "softness_variance": variance,
        "mean_intercept": intercept,
        "mean_slope": slope,
        "rearrangement_frames": float(np.mean(durations)),
        "lattice_spacing": lattice[0],
        "correlation_amplitude": correlation.decay.amplitude,
        "softness_length": correlation.decay.length,
        "correlation_residual": correlation.residual,
        "correlation_misfit": correlation.misfit(choices.correlation_range),
        "correlation_constrained": correlation.constrained,
        "plaquette_correlation": c,
    }
    yield from (estimate(name, value) for name, value in scalars.items())
    yield from rate_estimates({key: tables["rates"] for key, tables in data.items()}, means, variance, c)
    if "kick_pairs" not in cold:
        raise TooLittleData(
            "the run at fits.kick_temperature is shorter than its window; raise md.dense_frames"
        )
    shape = shapes[choices.kick_temperature]
    with located(f"kicks at T = {choices.kick_temperature:g}"):
        yield from kick_estimates(
            cold["kicks"],
            cold["kick_pairs"],
            choices.far_shell,
            shape["mean_softness"],
            shape["softness_variance"],
            choices.kick_reach,
            lattice,
        )


def fit_everything(
    tables: Mapping[str, pd.DataFrame],
    retrained: Mapping[str, pd.DataFrame],
    choices: FitChoices,
    frame_interval: float,
    resamples: int,
    refits: int,
    rng: np.random.Generator,
) -> Fitted:
    """From the tables of `Tallies`. `refits.fitted` explains ``retrained``."""
    require_predictive(tables["rates"], tables["events"])
    rows = fitted(partial(_estimates, choices=choices), tables, retrained, resamples, refits, rng)
    return split(in_time_units(rows, frame_interval))
