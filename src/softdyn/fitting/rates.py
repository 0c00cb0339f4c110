"""P(R|S, T), fitted to counts by likelihood."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from softdyn.core.bootstrap import Estimate, Sums, estimate
from softdyn.core.errors import TooLittleData
from softdyn.fitting.laws import Arrhenius, Rate, bare_rate, observed_rate
from softdyn.kernels.jit import kernel

LEAST_COUNTS = 20  # rearranging frames that a bin needs before it is shown or fitted alone
_NEARLY_RIGHT = 1.57  # the widest angle whose tangent is tame
_BEYOND_CHANCE = 4  # errors
_MORE_DATA = "Raise md.dense_frames or md.replicas."


@dataclass(frozen=True)
class Counts:
    """Of ``trials`` particle-frames at each softness and temperature, ``hits`` were rearranging."""

    temperature: np.ndarray
    softness: np.ndarray
    trials: np.ndarray
    hits: np.ndarray


@kernel
def _newton(features: np.ndarray, trials: np.ndarray, hits: np.ndarray) -> tuple[np.ndarray, float]:
    """Least squares, weighted again and again by the expected hits. The cost is NaN unless it converges."""
    expected = hits + 0.5
    log_rate = np.log(expected / trials)
    target = log_rate
    for _ in range(100):
        weighted = features * expected
        weights = np.linalg.solve(weighted @ features.T, weighted @ target)
        previous = log_rate
        log_rate = np.minimum(np.maximum(weights @ features, -200.0), 20.0)
        expected = trials * np.exp(log_rate)
        target = log_rate + hits / expected - 1
        if np.abs(log_rate - previous).max() < 1e-7:
            return weights, expected.sum() - hits @ log_rate
    return weights, np.nan


def poisson_fit(features: list[np.ndarray], trials: np.ndarray, hits: np.ndarray) -> tuple[np.ndarray, float]:
    """The w that makes hits ~ Poisson(trials exp(w · features)) likeliest, and minus its log likelihood."""
    with suppress(np.linalg.LinAlgError):
        weights, cost = _newton(np.array(features), trials.astype(float), hits.astype(float))
        if np.isfinite(cost):
            return weights, cost
    raise TooLittleData(f"the fit of P(R|S) does not converge. {_MORE_DATA}")


def fit_rate(softness: np.ndarray, trials: np.ndarray, hits: np.ndarray) -> Rate:
    used = trials > 0
    features = [np.ones(used.sum()), softness[used], -(softness[used] ** 2)]
    return Rate(*poisson_fit(features, trials[used], hits[used])[0])


def fit_arrhenius(counts: Counts) -> Arrhenius:
    """For a given T0 the fit is linear in its other parameters, so only 1/T0 is searched for."""
    used = counts.trials > 0
    beta = 1 / counts.temperature[used]
    s = counts.softness[used]
    trials = counts.trials[used]
    hits = counts.hits[used]
    middle = float(beta.mean())
    span = float(np.ptp(beta))

    def fit(onset_beta: float) -> tuple[np.ndarray, float]:
        linear = s * (onset_beta - beta)
        return poisson_fit([-beta, linear, s * linear, np.ones(len(s))], trials, hits)

    # An angle covers every real 1/T0, for descriptors whose effect fades slowly or not at all.
    def beta_of(angle: float) -> float:
        return middle + span * math.tan(angle)

    grid = np.linspace(-_NEARLY_RIGHT, _NEARLY_RIGHT, 9)
    best = 1 + int(np.argmin([fit(beta_of(angle))[1] for angle in grid[1:-1]]))
    angle = minimize_scalar(
        lambda a: fit(beta_of(a))[1], bounds=grid[[best - 1, best + 1]], method="bounded"
    ).x
    e0, e1, e2, s0 = fit(beta_of(angle))[0]
    return Arrhenius(e0, e1, e2, s0, 1 / beta_of(angle))


def aligned(rates: Mapping[float, Sums]) -> Counts:
    """Arrays of shape (temperatures, bins), each bin at its mean softness."""
    bins = np.unique(np.concatenate([sums["bin"] for sums in rates.values()]))
    trials, hits, totals = np.zeros((3, len(rates), len(bins)))
    for row, (temperature, sums) in enumerate(rates.items()):
        if sums["rearranging"].sum() < LEAST_COUNTS or np.count_nonzero(sums["rearranging"]) < 4:
            raise TooLittleData(f"too few rearrangements at T = {temperature:g} to fit P(R|S). {_MORE_DATA}")
        at = np.searchsorted(bins, sums["bin"])
        trials[row, at] = sums["count"]
        hits[row, at] = sums["rearranging"]
        totals[row, at] = sums["s"]
    temperatures = np.broadcast_to(np.array(list(rates))[:, None], trials.shape)
    return Counts(temperatures, np.broadcast_to(totals.sum(0) / trials.sum(0), trials.shape), trials, hits)


def require_predictive(rates: pd.DataFrame, events: pd.DataFrame) -> None:
    """At some temperature, particles that rearrange must differ in S from the rest by more than chance."""
    scores = []
    for temperature, rows in rates.groupby("temperature"):
        s = rows["s"] / rows["count"]
        deviation = s - rows["s"].sum() / rows["count"].sum()
        spread = np.sqrt(np.average(deviation**2, weights=rows["count"]))
        excess = (rows["rearranging"] * deviation).groupby(rows["group"]).sum()
        count = events.loc[events["temperature"] == temperature, "count"].sum()
        # The frames of one event are alike, and so may be the events of one block.
        by_events = spread * rows["rearranging"].sum() / np.sqrt(max(1, count))
        by_blocks = np.nan_to_num(excess.std() * np.sqrt(len(excess)))
        scores.append(excess.sum() / max(by_events, by_blocks) if by_events else 0.0)
    together = sum(scores) / np.sqrt(max(1, len(scores)))
    if events["count"].sum() >= LEAST_COUNTS and max(map(abs, [together, *scores])) < _BEYOND_CHANCE:
        raise TooLittleData(
            "the descriptor does not predict rearrangements: particles that rearrange differ in it from the "
            "rest by no more than chance, so there is nothing to fit. Check that its rows follow the frames "
            f"and the particles' ids. If it is only weak, more data would show that. {_MORE_DATA}"
        )


def _barriers(counts: Counts, usable: np.ndarray, prefix: str) -> Iterator[Estimate]:
    """ΔE and Σ in each bin of S alone, with no form assumed in S."""
    values = np.full((counts.trials.shape[1], 2), np.nan)
    for k in np.flatnonzero(usable.sum(axis=0) >= min(3, len(usable))):
        used = counts.trials[:, k] > 0
        features = [-1 / counts.temperature[used, k], np.ones(used.sum())]
        values[k] = poisson_fit(features, counts.trials[used, k], counts.hits[used, k])[0]
    yield estimate(f"{prefix}barrier", values[:, 0], softness=counts.softness[0])
    yield estimate(f"{prefix}entropy", values[:, 1], softness=counts.softness[0])


def _arrhenius_sag(counts: Counts, usable: np.ndarray) -> float:
    """How far ln P(R|S) bows from a line in 1/T at mid-range, as a fraction of its whole fall."""
    full = usable.all(axis=0)
    if len(usable) < 3 or not full.any():
        return np.nan
    beta = 1 / counts.temperature[:, 0]
    fit = np.polyfit(
        2 * (beta - beta.min()) / np.ptp(beta) - 1, np.log(counts.hits / counts.trials)[:, full], 2
    )
    curvature, slope, _ = np.average(fit, axis=1, weights=counts.hits.min(axis=0)[full])
    return float(curvature / (2 * slope))


def rate_estimates(
    rates: Mapping[float, Sums], means: Mapping[float, float], variance: float, c: float
) -> Iterator[Estimate]:
    """Observed and bare Arrhenius laws. ``c`` is the plaquette correlation."""
    counts = aligned(rates)
    softness = counts.softness[0]
    usable = counts.hits >= LEAST_COUNTS
    # The bare law is fitted to the counts that plaquettes would give, with the rates found at each T.
    plaquettes, bare_hits = np.zeros((2, *counts.trials.shape))
    for row, temperature in enumerate(rates):
        mean = means[temperature]
        bare = bare_rate(fit_rate(softness, counts.trials[row], counts.hits[row]), mean, variance, c)
        density = np.nan_to_num(np.exp(-((softness - mean) ** 2) / (2 * c * variance)))
        plaquettes[row] = counts.trials[row].sum() * density / density.sum()
        bare_hits[row] = np.nan_to_num(plaquettes[row] * np.exp(bare.log(softness)))
    bare_counts = Counts(counts.temperature, counts.softness, plaquettes * (plaquettes > 1), bare_hits)
    law = fit_arrhenius(counts)
    bare_law = fit_arrhenius(bare_counts)
    for prefix, fitted, tally in (("", law, counts), ("bare_", bare_law, bare_counts)):
        yield from (estimate(prefix + name, value) for name, value in asdict(fitted).items())
        yield from _barriers(tally, usable & (tally.trials > 0), prefix)
    yield estimate("arrhenius_sag", _arrhenius_sag(counts, usable))
    ends = np.mean(list(means.values())) + np.sqrt(variance) * np.linspace(-2, 2, 41)
    yield estimate("barrier_range", np.ptp(law.barrier(ends)))
    for row, temperature in enumerate(rates):
        trials = counts.trials[row]
        hits = counts.hits[row]
        mean = means[temperature]
        returned = np.exp(observed_rate(bare_law.at(temperature), mean, variance, c).log(softness))
        yield estimate("rearrangement_probability", hits.sum() / trials.sum(), temperature=temperature)
        for name, values in (("rate", hits / trials), ("renormalised_rate", returned)):
            yield estimate(
                name, np.where(usable[row], values, np.nan), temperature=temperature, softness=softness
            )
