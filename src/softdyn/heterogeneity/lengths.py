"""The dynamical length ξ4: an Ornstein-Zernike fit sets its scale, and a collapse of block χ4* its growth."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares


def ornstein_zernike(q: np.ndarray, s4: np.ndarray, largest_q: float) -> float:
    """ξ of S4(q) = S4(0) / (1 + q²ξ²), from q up to ``largest_q``.

    NaN if the box cannot resolve it: with under three wave numbers, or none below 1/ξ.
    """
    used = (q <= largest_q) & (s4 > 0)
    if used.sum() < 3:
        return np.nan
    slope, intercept = np.polyfit(q[used] ** 2, 1 / s4[used], 1, w=s4[used])
    if slope <= 0 or intercept <= 0 or q.min() ** 2 * slope > intercept:
        return np.nan
    return float(np.sqrt(slope / intercept))


def collapse(sides: np.ndarray, peaks: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """For each curve of block χ4* against block side ℓ, its length and its limit χ∞ at large ℓ.

    All are fitted to one master curve, χ4*/χ∞ = (1 + length/ℓ)^-p, which rises as a power and
    saturates with a surface term. The lengths share an unknown factor. NaN where a curve has under
    three points, or its length runs off to a limit of the search.
    """
    logs = np.log(np.array(peaks))
    fitted = np.isfinite(logs).sum(axis=1) >= 3
    lengths, limits = np.full((2, len(logs)), np.nan)
    if not fitted.any():
        return lengths, limits
    known = np.isfinite(logs[fitted])

    def offsets(x: np.ndarray) -> np.ndarray:
        return logs[fitted] + x[0] * np.log1p(np.exp(x[1:, None]) / sides)

    def residuals(x: np.ndarray) -> np.ndarray:
        values = offsets(x)
        return (values - np.nanmean(values, axis=1, keepdims=True))[known]

    span = np.log([sides.min() / 100, sides.max() * 100])
    low, high = ([power, *[end] * fitted.sum()] for power, end in zip((1.0, 12.0), span, strict=True))
    x = least_squares(residuals, [3.0, *[np.log(sides.min())] * fitted.sum()], bounds=(low, high)).x
    inside = (span[0] + 0.1 < x[1:]) & (x[1:] < span[1] - 0.1)
    lengths[fitted] = np.where(inside, np.exp(x[1:]), np.nan)
    limits[fitted] = np.where(inside, np.exp(np.nanmean(offsets(x), axis=1)), np.nan)
    return lengths, limits
