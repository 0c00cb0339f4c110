"""P(R|S, T), fitted to counts by likelihood."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from softdyn.core.bootstrap import Estimate, Sums, estimate
from softdyn.core.errors import TooLittleData
from softdyn.fitting.laws import Arrhenius, Rate, bare_rate, observed_rate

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


def poisson_fit(features: np.ndarray, trials: np.ndarray, hits: np.ndarray) -> tuple[np.ndarray, float]:
    """The w that makes hits ~ Poisson(trials exp(features w)) likeliest, and minus its log likelihood."""
    expected = hits + 0.5
    target = np.log(expected / trials)
    weights = np.zeros(features.shape[1])
    for _ in range(100):
        root = np.sqrt(expected)
        previous = weights
        weights = np.linalg.lstsq(features * root[:, None], target * root)[0]
        log_rate = np.clip(features @ weights, -200, 20)
        expected = trials * np.exp(log_rate)
        target = log_rate + hits / expected - 1
        if np.abs(features @ (weights - previous)).max() < 1e-7:
            return weights, float(expected.sum() - hits @ log_rate)
    raise TooLittleData(f"the fit of P(R|S) does not converge. {_MORE_DATA}")


def fit_rate(softness: np.ndarray, trials: np.ndarray, hits: np.ndarray) -> Rate:
    used = trials > 0
    features = np.column_stack([np.ones(used.sum()), softness[used], -(softness[used] ** 2)])
    return Rate(*poisson_fit(features, trials[used], hits[used])[0])


def fit_arrhenius(counts: Counts) -> Arrhenius:
    """For a given T0 the fit is linear in its other parameters, so only 1/T0 is searched for."""
    used = counts.trials > 0
    beta = 1 / counts.temperature[used]
    s = counts.softness[used]

    def fit(onset_beta: float) -> tuple[np.ndarray, float]:
        features = np.column_stack(
            [-beta, s * (onset_beta - beta), s**2 * (onset_beta - beta), np.ones(len(s))]
        )
        return poisson_fit(features, counts.trials[used], counts.hits[used])

    # An angle covers every real 1/T0, for descriptors whose effect fades slowly or not at all.
    def beta_of(angle: float) -> float:
        return float(beta.mean() + np.ptp(beta) * np.tan(angle))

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
        features = np.column_stack([-1 / counts.temperature[used, k], np.ones(used.sum())])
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
