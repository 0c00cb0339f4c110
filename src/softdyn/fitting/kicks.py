"""How a rearrangement changes softness nearby, with the far-field background removed.

In each shell about the nearest rearranger, ΔS is regressed on S before: η is minus the slope, and
σ_Δ² the variance about that line. The background (b) acts after the kick (R), so

    η_R = (η - η_b) / (1 - η_b)        σ_R² = (σ_Δ² - σ_b²) / (1 - σ_b²/σ²)

and covariances between two particles follow the rule for σ_R².
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermefit

from softdyn.core.bootstrap import Estimate, Sums, estimate, select
from softdyn.core.errors import TooLittleData
from softdyn.fitting.correlations import fit_decay
from softdyn.fitting.laws import Decay
from softdyn.fitting.tallies import DISTANCE_BIN, KICK_SOFTNESS_BINS, PAIR_REACH

_LEAST = 100  # samples in a shell or cell
_NEAR = 3.0  # the reach of the tests for independence and linearity in S
_SUMS = ("count", "r", "x", "y", "xx", "xy", "yy")


@dataclass(frozen=True)
class _Lines:
    """For each shell, ΔS = intercept - η x, and the variance about that line."""

    r: np.ndarray
    intercept: np.ndarray
    eta: np.ndarray
    variance: np.ndarray


def _means(sums: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    count = np.where(sums["count"] >= _LEAST, sums["count"], np.nan)
    return {name: values / count for name, values in sums.items()}


def _regress(cells: dict[str, np.ndarray]) -> _Lines:
    m = _means({name: values.sum(axis=1) for name, values in cells.items()})
    covariance = m["xy"] - m["x"] * m["y"]
    eta = -covariance / (m["xx"] - m["x"] ** 2)
    return _Lines(m["r"], m["y"] + eta * m["x"], eta, m["yy"] - m["y"] ** 2 + eta * covariance)


def _pair_correlation(
    pairs: Sums, lines: _Lines, kick: np.ndarray, kept: float
) -> tuple[np.ndarray, np.ndarray]:
    """r and ρ(r) between a rearranger and its neighbours, from the residuals about the lines.

    ``kick`` is the fitted σ_R of each shell. A neighbour's is that about its own nearest rearranger,
    as in the model's K_Δ.
    """
    far = len(kick) - 1
    bins = int(PAIR_REACH / DISTANCE_BIN)
    own = np.where(pairs["background"], far, 0)
    other = pairs["shell"]
    a0 = lines.intercept[own]
    h0 = lines.eta[own]
    a1 = lines.intercept[other]
    h1 = lines.eta[other]
    pairs = pairs | {
        "residuals": pairs["y0y1"]
        + h0 * pairs["x0y1"]
        + h1 * pairs["y0x1"]
        + h0 * h1 * pairs["x0x1"]
        - a0 * (pairs["y1"] + h1 * pairs["x1"])
        - a1 * (pairs["y0"] + h0 * pairs["x0"])
        + a0 * a1 * pairs["count"],
        "kick": pairs["count"] * kick[other],
    }

    def by_separation(mask: np.ndarray) -> dict[str, np.ndarray]:
        part = select(pairs, mask & np.isfinite(pairs["residuals"]))
        return _means({name: np.bincount(part["separation"], part[name], bins) for name in part})

    near = by_separation(own == 0)
    background = by_separation((own == far) & (other == far))
    return near["r"], (near["residuals"] - background["residuals"]) / kept / (kick[0] * near["kick"])


def _background_dependence(
    x: np.ndarray, spread: np.ndarray, counts: np.ndarray, mean: float, variance: float
) -> Iterator[Estimate]:
    used = np.isfinite(spread)
    fit = (
        np.polyfit(x[used] / np.sqrt(variance), spread[used], 1, w=np.sqrt(counts[used]))
        if used.sum() >= 3
        else None
    )
    yield estimate("background_by_softness", spread, softness=x + mean)
    yield estimate("background_variance_slope", np.nan if fit is None else fit[0] / fit[1])


def _softness_dependence(
    cells: dict[str, np.ndarray], lines: _Lines, mean: float, variance: float
) -> Iterator[Estimate]:
    """Corrected Var ΔS and <ΔS> by shell and softness, and how far they depart from the model's forms."""
    m = _means(cells)
    eta = lines.eta[:, None]
    spread = m["yy"] - m["y"] ** 2 + 2 * eta * (m["xy"] - m["x"] * m["y"]) + eta**2 * (m["xx"] - m["x"] ** 2)
    kept = 1 - spread[-1] / variance
    yield from _background_dependence(m["x"][-1], spread[-1], cells["count"][-1], mean, variance)
    spread = (spread - spread[-1]) / kept
    # The far field's mean change is taken at each cell's own mean softness.
    change = (m["y"] - m["y"][-1] + lines.eta[-1] * (m["x"] - m["x"][-1])) / (1 - lines.eta[-1])
    slopes = []
    bows = []
    hermites = []
    weights = []
    for shell in range(len(lines.r) - 1):
        where = {"softness": m["x"][shell] + mean, "distance": (shell + 0.5) * DISTANCE_BIN * (shell > 0)}
        yield estimate("kick_variance", spread[shell], **where)
        yield estimate("kick_mean", change[shell], **where)
        used = np.isfinite(spread[shell])
        if lines.r[shell] < _NEAR and used.sum() >= 3:
            x = m["x"][shell, used] / np.sqrt(variance)
            root = np.sqrt(cells["count"][shell, used])
            slopes.append(np.polyfit(x, spread[shell, used], 1, w=root * np.abs(kept[used])))
            bows.append(np.polyfit(x, change[shell, used], 2, w=root)[:2])
            hermites.append(np.pad(hermefit(x, change[shell, used], min(3, len(x) - 1), w=root), (0, 1))[1:4])
            weights.append(root @ root)
    for name, fits in (("kick_variance_slope", slopes), ("kick_mean_curvature", bows)):
        yield estimate(name, np.divide(*np.average(fits, axis=0, weights=weights)) if fits else np.nan)
    # Over a Gaussian S, Hermite's terms of degree 1, 2 and 3 are independent, with variances 1, 2 and 6.
    linear, quadratic, cubic = np.average(hermites, axis=0, weights=weights) if hermites else [np.nan] * 3
    yield estimate("kick_mean_nonlinearity", np.sqrt(2 * quadratic**2 + 6 * cubic**2) / abs(linear))


def kick_estimates(
    kicks: Sums,
    pairs: Sums,
    far: int,
    mean: float,
    variance: float,
    reach: float,
    lattice: tuple[float, float],
) -> Iterator[Estimate]:
    """σ_R(r)/σ, η_R(r) and ρ(r), with fits out to ``reach``. Shell ``far`` is the far field."""
    cells = {name: np.zeros((far + 1, KICK_SOFTNESS_BINS)) for name in _SUMS}
    for name, table in cells.items():
        table[kicks["shell"], kicks["bin"]] = kicks[name]
    lines = _regress(cells)
    if np.isnan(lines.eta[0]):
        raise TooLittleData("too few rearrangements at fits.kick_temperature; raise md.dense_frames")
    kept = 1 - lines.variance[-1] / variance
    if not kept > 0:
        raise TooLittleData(
            "the far field gives no background: too few particles are far from every rearrangement. "
            "Lower fits.kick_temperature or fits.background_distance, or raise md.dense_frames."
        )
    excess = (lines.variance - lines.variance[-1]) / kept
    kick = np.sign(excess) * np.sqrt(np.abs(excess))  # noise can make a small variance negative
    relative = kick / np.sqrt(variance)
    eta = (lines.eta - lines.eta[-1]) / (1 - lines.eta[-1])
    if not kick[0] > 0:
        raise TooLittleData("rearranging particles change no more than the far field; raise md.dense_frames")
    # The variance is fitted, not its root, whose noise grows without limit as it nears zero.
    fitted = ((lines.r >= 1) & (lines.r <= reach))[:-1].astype(float)
    squared = fit_decay(lines.r[:-1], excess[:-1] / variance, fitted).decay
    size = Decay(relative[0], np.sqrt(squared.amplitude), 2 * squared.length)
    r, rho = _pair_correlation(pairs, lines, np.sqrt(variance) * size(lines.r), kept)
    weights = np.where((r >= 1) & (r <= reach), size(r) ** 2, 0.0)  # ρ is a covariance divided by σ_R(r)
    correlation = fit_decay(r, rho, weights, lattice)
    scalars = {
        "background_eta": lines.eta[-1],
        "background_variance": 1 - kept,
        "kick_on_site": relative[0],
        "kick_amplitude": size.amplitude,
        "kick_length": size.length,
        "kick_correlation_amplitude": correlation.decay.amplitude,
        "kick_correlation_length": correlation.decay.length,
        "kick_correlation_constrained": correlation.constrained,
        # Time reversal makes this 1 in the shells next to a rearrangement.
        "kick_reversibility": np.nanmean((relative**2 / (eta * (2 - eta)))[lines.r < _NEAR]),
    }
    yield from (estimate(name, value) for name, value in scalars.items())
    yield estimate("kick_size", relative[:-1], distance=lines.r[:-1])
    yield estimate("kick_eta", eta[:-1], distance=lines.r[:-1])
    yield estimate("kick_correlation", rho, distance=r)
    yield from _softness_dependence(cells, lines, mean, variance)
