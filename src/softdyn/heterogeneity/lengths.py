"""The dynamical length ξ4: an Ornstein-Zernike fit sets its scale, and a block collapse its growth."""

import numpy as np
from scipy.optimize import least_squares


def ornstein_zernike(q: np.ndarray, s4: np.ndarray, largest_q: float) -> tuple[float, float]:
    """S4(0) and ξ of S4(q) = S4(0) / (1 + q²ξ²), from q up to ``largest_q``.

    That form holds for qξ < 1. Where the data go further, a q⁴ term joins the denominator: without
    it, S4(0) of a cold model comes out up to twice too high.

    Both are NaN with under three wave numbers. ξ is NaN if none of them is below 1/ξ.
    """
    used = (q <= largest_q) & (s4 > 0)
    if used.sum() < 3:
        return np.nan, np.nan
    q2, inverse = q[used] ** 2, 1 / s4[used]
    slope, intercept = np.polyfit(q2, inverse, 1, w=s4[used])
    if q2.max() * slope > intercept and len(q2) >= 5:
        _, slope, intercept = np.polyfit(q2, inverse, 2, w=s4[used])
    if intercept <= 0:
        return np.nan, np.nan
    resolved = 0 < q.min() ** 2 * slope <= intercept
    return float(1 / intercept), float(np.sqrt(slope / intercept)) if resolved else np.nan


def collapse(sides: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """The length that scales each row of ``curves``, block χ4*/χ4*(∞) against block side ℓ.

    All rows are fitted to one master curve, (1 + (length/ℓ)^a)^-b, so the lengths share an unknown
    factor. The heights are given, since a fit of height and length together is nearly degenerate.
    NaN where a row has under three points, or its length runs off to a limit of the search.
    """
    logs, lengths = np.log(curves), np.full(len(curves), np.nan)
    fitted = np.isfinite(logs).sum(axis=1) >= 3
    if not fitted.any():
        return lengths
    logs = logs[fitted]

    def residuals(x: np.ndarray) -> np.ndarray:
        return (logs + x[1] * np.log1p((np.exp(x[2:, None]) / sides) ** x[0]))[np.isfinite(logs)]

    least, most = np.log(sides.min() / 100), np.log(sides.max() * 100)
    bounds = [0.5, 0.5, *[least] * len(logs)], [3.0, 8.0, *[most] * len(logs)]
    found = least_squares(residuals, [1.2, 1.5, *[np.log(sides.min())] * len(logs)], bounds=bounds).x[2:]
    lengths[fitted] = np.where((least + 0.1 < found) & (found < most - 0.1), np.exp(found), np.nan)
    return lengths
