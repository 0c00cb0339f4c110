"""Equilibrium runs of a lattice model, followed from many time origins."""

from collections import deque
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from softdyn.core.errors import SoftdynError, TooLittleData
from softdyn.liquid.dynamics import crossing_time
from softdyn.trsp.model import LatticeRun, TRSPModel
from softdyn.trsp.pushes import Pushes

WINDOW = 8  # origins are one half-life of Q apart, and each is followed for this many
_LAGS_A_DECADE = 10
_DECADES = 3
_PILOT_SITES = 8000  # a small lattice takes several trial runs to sample as many
_MAX_PILOTS = 16
_MAX_PILOT_EVENTS = 1000  # a site


def _stretches(run: LatticeRun, sites: int) -> Iterator[np.ndarray]:
    """When each site first rearranges, in each further stretch of a trial run."""
    while run.events <= _MAX_PILOT_EVENTS * sites:
        yield run.advance(np.inf, max(1, sites // 10)).ravel()
    raise SoftdynError(
        "the model does not relax: the same sites rearrange again and again. "
        "Keep to higher temperatures, or narrow the fits by raising md.dense_frames."
    )


def _by_first_hops(run: LatticeRun, sites: int) -> float:
    so_far = accumulate(_stretches(run, sites), np.minimum)
    first = next(times for times in so_far if np.isfinite(times).mean() > 0.5)
    return float(np.sort(first)[sites // 2])


def _by_displacements(run: LatticeRun, sites: int, pushes: Pushes) -> float:
    if pushes.undone_share >= 1:
        raise TooLittleData("no hop lasts, so the model never relaxes; raise md.dense_frames")
    stretches = _stretches(run, sites)
    overlap = np.ones(1)
    while overlap[-1] >= 0.5:
        next(stretches)
        lags = lags_for(run.time / WINDOW)
        overlap = np.mean(run.displacements(pushes).squares(0, lags) < pushes.threshold**2, axis=1)
    if overlap[0] < 0.5:
        raise TooLittleData("half of the particles move with no hop near them, so hops tell nothing of Q")
    return crossing_time(lags, overlap, 0.5)


def half_life(model: TRSPModel, rng: np.random.Generator, pushes: Pushes | None = None) -> float:
    """When Q = 1/2 in a few trial runs, which sets the time scale of the real ones."""
    sites = model.lattice_size**3
    runs = (
        LatticeRun(model, rng, records=bool(pushes))
        for _ in range(max(1, min(_MAX_PILOTS, _PILOT_SITES // sites)))
    )
    times = [_by_displacements(run, sites, pushes) if pushes else _by_first_hops(run, sites) for run in runs]
    return float(np.exp(np.log(times).mean()))


def lags_for(spacing: float) -> np.ndarray:
    """Times on a grid that all models share, up to the end of the window."""
    last = np.floor(_LAGS_A_DECADE * np.log10(WINDOW * spacing))
    return 10 ** (np.arange(last - _DECADES * _LAGS_A_DECADE, last + 1) / _LAGS_A_DECADE)


def waits(run: LatticeRun, spacing: float, origins: int) -> Iterator[np.ndarray | None]:
    """After each stretch, how long each site waited from the origin a window ago; None if there is none."""
    window: deque[np.ndarray] = deque(maxlen=WINDOW)
    for stretch in range(1, origins + WINDOW):
        window.append(run.advance(stretch * spacing).ravel())
        yield np.min(window, axis=0) - (stretch - WINDOW) * spacing if stretch >= WINDOW else None
