"""The linear support vector machine whose decision function is softness."""

from dataclasses import dataclass

import numpy as np
from sklearn.svm import LinearSVC

from softdyn.errors import TooLittleData


@dataclass(frozen=True)
class Training:
    weights: np.ndarray
    intercept: float
    accuracy: float
    accuracy_error: float


def _fit(
    features: np.ndarray, soft: np.ndarray, penalty: float, least_spread: float
) -> tuple[np.ndarray, float]:
    """Weights for the raw features, from a fit to the standardised ones that vary enough."""
    mean, spread = features.mean(axis=0), features.std(axis=0)
    # A function that is nearly always zero would, once standardised, give S heavy tails.
    varies = spread > least_spread
    if not varies.any() or soft.all() or not soft.any():
        raise TooLittleData("the examples do not vary; lower softness.min_spread or raise md.dense_frames")
    svm = LinearSVC(C=penalty, dual=False, class_weight="balanced", intercept_scaling=10, max_iter=10_000)
    svm.fit((features - mean)[:, varies] / spread[varies], soft)
    weights = np.zeros(features.shape[1])
    weights[varies] = svm.coef_[0] / spread[varies]
    return weights, float(svm.intercept_[0] - weights @ mean)


def train(
    features: np.ndarray,
    soft: np.ndarray,
    particles: np.ndarray,
    penalty: float,
    least_spread: float,
    folds: int,
    rng: np.random.Generator,
) -> Training:
    """Fit to all examples, and cross-validate the balanced accuracy.

    ``particles`` labels each row. Whole particles are held out, since a quiet one gives many
    nearly identical rows.
    """
    labels, owner = np.unique(particles, return_inverse=True)
    fold_of = (rng.permutation(len(labels)) % folds)[owner]
    scores = []
    for fold in range(folds):
        held = fold_of == fold
        if len(np.unique(soft[held])) < 2:
            raise TooLittleData("too few particles give examples to hold any out; raise md.dense_frames")
        weights, intercept = _fit(features[~held], soft[~held], penalty, least_spread)
        called_soft = features[held] @ weights + intercept > 0
        scores.append((called_soft[soft[held]].mean() + 1 - called_soft[~soft[held]].mean()) / 2)
    error = np.std(scores, ddof=1) / np.sqrt(folds)
    return Training(*_fit(features, soft, penalty, least_spread), float(np.mean(scores)), float(error))
