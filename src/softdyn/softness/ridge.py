"""Ridge regression of a number such as propensity, with whole configurations held out."""

from collections.abc import Collection

import numpy as np
from scipy import linalg

from softdyn.core.defaults import FOLDS, LEAST_SPREAD
from softdyn.softness.training import Hyperplane, standardised

LEAST_CONFIGURATIONS = 3  # one to score, one to choose the penalty, and one to fit
_PENALTIES = np.array([1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 3, 10])
# A frame's mean is one sample, not thousands. Left at full weight, the few means are fitted exactly.
_DISCOUNT = 0.8


def parts_of(frames: np.ndarray) -> np.ndarray:
    """What is held out whole: each row's frame or, if there are too few of those, a share of its rows."""
    _, places = np.unique(frames, return_inverse=True)
    return (
        places if places.max() + 1 >= LEAST_CONFIGURATIONS else np.arange(len(frames)) * FOLDS // len(frames)
    )


class Ridge:
    """For ``targets`` (rows, T). Each of the T has a penalty of its own."""

    def __init__(
        self,
        features: np.ndarray,
        targets: np.ndarray,
        frames: np.ndarray,
        emphasis: np.ndarray | float = 1.0,
    ) -> None:
        self._features = features
        self._levels = targets.mean(axis=0)
        self._mean, self._factors = standardised(features, LEAST_SPREAD / 10, emphasis)
        self._used = self._factors > 0
        parts = parts_of(frames)
        self._folds = parts % FOLDS
        width = self._used.sum() + targets.shape[1]
        self._sums = np.zeros((self._folds.max() + 1, width, width))
        for part in np.unique(parts):
            scaled = ((features[parts == part] - self._mean) * self._factors)[:, self._used]
            table = np.column_stack([scaled, targets[parts == part] - self._levels])
            table -= _DISCOUNT * table.mean(axis=0)
            self._sums[part % FOLDS] += table.T @ table
        self._solved: dict[frozenset[int], np.ndarray] = {}

    def _weights_without(self, folds: Collection[int]) -> np.ndarray:
        """(penalties, functions, T), of the standardised functions."""
        if (key := frozenset(folds)) not in self._solved:
            count = self._used.sum()
            products = np.delete(self._sums, list(key), axis=0).sum(axis=0)
            sizes, modes = linalg.eigh(products[:count, :count], driver="evd")
            pulls = modes.T @ products[:count, count:]
            self._solved[key] = modes @ (
                pulls / (sizes + _PENALTIES[:, None] * len(self._features))[..., None]
            )
        return self._solved[key]

    def _best_without(self, folds: Collection[int]) -> tuple[np.ndarray, np.ndarray]:
        """Weights (all functions, T) and intercepts. The penalties too are chosen without ``folds``."""
        count = self._used.sum()
        errors = np.zeros((len(_PENALTIES), len(self._levels)))
        for fold in set(range(len(self._sums))) - set(folds):
            weights = self._weights_without([*folds, fold])
            own = self._sums[fold]
            errors += (weights * (own[:count, :count] @ weights - 2 * own[:count, count:])).sum(axis=1)
        chosen = self._weights_without(folds)[errors.argmin(axis=0), :, np.arange(len(self._levels))]
        raw = np.zeros((len(self._used), len(self._levels)))
        raw[self._used] = chosen.T * self._factors[self._used, None]
        return raw, self._levels - self._mean @ raw

    def held_out(self) -> np.ndarray:
        """(rows, T), each from a fit that has not seen its configuration."""
        predicted = np.empty((len(self._features), len(self._levels)))
        for fold in range(len(self._sums)):
            weights, intercepts = self._best_without([fold])
            predicted[self._folds == fold] = self._features[self._folds == fold] @ weights + intercepts
        return predicted

    def fitted(self) -> tuple[np.ndarray, np.ndarray]:
        return self._best_without([])


def regress(
    features: np.ndarray, targets: np.ndarray, frames: np.ndarray, emphasis: np.ndarray | float = 1.0
) -> Hyperplane:
    """Its accuracy is Pearson's correlation, held out."""
    ridge = Ridge(features, targets[:, None], frames, emphasis)
    weights, (intercept,) = ridge.fitted()
    return Hyperplane(
        weights[:, 0], float(intercept), float(np.corrcoef(ridge.held_out()[:, 0], targets)[0, 1]), np.nan
    )
