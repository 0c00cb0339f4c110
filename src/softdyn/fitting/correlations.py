"""Exponential fits in space, kept valid as covariances on the model's lattice."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from softdyn.core.bootstrap import Sums
from softdyn.core.errors import TooLittleData
from softdyn.fitting.laws import Decay

LENGTH_RANGE = (0.1, 10.0)
_SUMMED = 60  # sites: well beyond the longest length
_TAPERED = 40  # sites, at which the sum fades out
_PEAK_HALF_WIDTH = 0.025  # five bins of g(r), over which its top is a parabola


@dataclass(frozen=True)
class DecayFit:
    decay: Decay
    residual: float  # weighted RMS
    constrained: bool  # whether positive definiteness held the amplitude down

    def misfit(self, span: tuple[float, float]) -> float:
        """The residual over the fit's own fall, which data that do not decay cannot make small."""
        return float(self.residual / -np.diff(self.decay(span))[0])


@cache
def _alternating_shells() -> tuple[np.ndarray, np.ndarray]:
    """Distances on the cubic lattice, with the sum of (-1)^(x+y+z) over the sites at each."""
    squares = np.arange(-_SUMMED, _SUMMED + 1) ** 2
    counts = np.bincount((squares[:, None, None] + squares[:, None] + squares).ravel())[: _SUMMED**2]
    r2 = np.arange(1, len(counts))
    taper = np.exp(-((r2 / _TAPERED**2) ** 4))  # ends the alternating sum smoothly
    return np.sqrt(r2), counts[1:] * (-1.0) ** r2 * taper


def largest_amplitude(length: float, spacing: float, least_mode: float) -> float:
    """The greatest C1/C0 for which every Fourier mode of the lattice's C is at least ``least_mode`` C0.

    An exponential is a mixture of Gaussians, and each has its smallest mode at k = (π, π, π).
    """
    r, signs = _alternating_shells()
    return float((1 - least_mode) / -(signs @ np.exp(r * (-spacing / length))))


def fit_decay(
    r: np.ndarray, values: np.ndarray, weights: np.ndarray, lattice: tuple[float, float] | None = None
) -> DecayFit:
    """Least squares for amplitude exp(-r/length). ``lattice`` is (spacing, least mode), to constrain it."""
    used = np.isfinite(values) & (weights > 0)
    if used.sum() < 3:
        raise TooLittleData(
            "fewer than 3 distances have data; raise md.dense_frames, or widen the fit's range"
        )
    r = r[used]
    values = values[used]
    weights = weights[used] / weights[used].sum()

    def fit(log_length: float) -> DecayFit:
        length = float(np.exp(log_length))
        shape = np.exp(-r / length)
        free = max(0.0, (weights * shape) @ values / ((weights * shape) @ shape))
        amplitude = min(free, largest_amplitude(length, *lattice)) if lattice else free
        residual = np.sqrt(weights @ (values - amplitude * shape) ** 2)
        return DecayFit(Decay(1.0, float(amplitude), length), float(residual), bool(amplitude < free))

    grid = np.log(np.geomspace(*LENGTH_RANGE, 13))
    best = int(np.clip(np.argmin([fit(x).residual for x in grid]), 1, len(grid) - 2))
    return fit(
        minimize_scalar(lambda x: fit(x).residual, bounds=grid[[best - 1, best + 1]], method="bounded").x
    )


def fit_correlation(sums: Sums, span: tuple[float, float], lattice: tuple[float, float]) -> DecayFit:
    """C_S(r)/σ² over ``span``, with each distance weighted by g(r)."""
    r = sums["r"] / sums["count"]
    weights = np.where((span[0] <= r) & (r <= span[1]), sums["count"] / r**2, 0.0)
    return fit_decay(r, sums["product"] / sums["square"], weights, lattice)


def first_peak(rdf: Sums) -> float:
    """Where g(r) is highest, from a parabola through the top of the peak."""
    used = rdf["count"] > 0
    r = rdf["r"][used] / rdf["count"][used]
    g = rdf["count"][used] / r**2
    top = np.abs(r - r[g.argmax()]) < _PEAK_HALF_WIDTH
    if top.sum() < 3:
        raise TooLittleData("g_AA(r) has no clear first peak below r = 2; check trajectories.length_unit")
    curvature, slope, _ = np.polyfit(r[top], g[top], 2)
    return float(np.clip(-slope / (2 * curvature), r[top][0], r[top][-1]))
