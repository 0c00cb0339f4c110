"""Shear, rotation or swelling that no box follows, as between walls, in a droplet or under a microscope.

It is the part of the particles' moves that is linear in their places along the axes on which the sample ends.
Any other flow is left to cage-relative motion.
"""

import numpy as np

from softdyn.neighbours import present, rough_spacing
from softdyn.space import Box
from softdyn.trajectory.repairs.drift import SIGNIFICANT

_FEWEST = 20  # particles for a fit
_LEAST_MOVE = 0.15  # in spacings: a flow that displaces particles by less changes no result
_OUTLIER = 3  # times the median misfit, beyond which a particle has hopped


def _fit(places: np.ndarray, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The gradient (axes, 3), the places that it rests on, and the mean square move that chance gives it."""
    lower, upper = np.quantile(places, [0.25, 0.75], axis=0)
    in_the_sample = (np.abs(places - (lower + upper) / 2) <= 2 * (upper - lower)).all(axis=1)
    design = np.column_stack([places, np.ones(len(places))])
    used = in_the_sample
    for _ in range(3):
        solution = np.linalg.lstsq(design[used], moves[used])[0]
        misfits = np.square(moves - design @ solution).sum(axis=1)
        used = in_the_sample & (misfits <= _OUTLIER**2 * np.median(misfits[in_the_sample]))
    chance = places.shape[1] * misfits[in_the_sample].mean() / in_the_sample.sum()
    return solution[:-1], places[in_the_sample], float(chance)


class Flow:
    """Adds up the flow, frame by frame. ``strain`` is the largest so far, if it is more than chance.

    ``carried`` is how far it has taken each particle. One that is absent is carried where it was last seen.
    """

    def __init__(self, paths: np.ndarray, places: np.ndarray, box: Box) -> None:
        self._box = box
        self._axes = np.isinf(box[:3])
        self._last = paths
        self._seen = places
        self._total = np.zeros((self._axes.sum(), 3))
        self._chance = 0.0
        self.carried = np.zeros_like(paths)
        self.strain = 0.0

    def add(self, paths: np.ndarray, places: np.ndarray) -> None:
        if not self._axes.any() or not present(paths).any():
            return
        moves = paths - self._last
        both = present(moves)
        self._last = paths
        self._seen = np.where(np.isnan(places), self._seen, places)
        if both.sum() < _FEWEST:
            return
        # Half way. By either end of each move, diffusion would look like swelling or compression.
        middles = (self._seen - np.nan_to_num(moves) / 2)[:, self._axes]
        middles -= middles[both].mean(axis=0)
        gradient, sample, chance = _fit(middles[both], moves[both])
        self.carried = self.carried + np.nan_to_num(middles) @ gradient
        self._total += gradient
        self._chance += chance
        least = max(SIGNIFICANT * self._chance, (_LEAST_MOVE * rough_spacing(places[both], self._box)) ** 2)
        if np.var(sample @ self._total, axis=0).sum() > least:
            self.strain = max(self.strain, float(np.abs(self._total).max()))
