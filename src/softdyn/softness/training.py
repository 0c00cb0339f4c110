"""The support vector machine whose value is softness."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from softdyn.core.bootstrap import coverage_factor
from softdyn.core.defaults import LEAST_SPREAD, PENALTY
from softdyn.core.errors import TooLittleData
from softdyn.core.workers import ALONE, Workers


@dataclass(frozen=True)
class Hyperplane:
    weights: np.ndarray
    intercept: float
    accuracy: float
    accuracy_error: float
    without: Mapping[int, tuple[np.ndarray, float]] = field(default_factory=dict)  # the fit blind to a label


def standardised(
    features: np.ndarray, least_spread: float, emphasis: np.ndarray | float
) -> tuple[np.ndarray, ...]:
    """Each function's mean, and the factor that standardises it; 0 for one that hardly varies."""
    mean = features.mean(axis=0, dtype=float)
    spread = np.array([column.std(dtype=float) for column in features.T])
    # A function that is nearly always zero would, once standardised, give S heavy tails.
    least = least_spread / emphasis
    if not (spread > least).any():
        raise TooLittleData("the examples do not vary; lower softness.min_spread or raise md.dense_frames")
    return mean, np.divide(emphasis, spread, out=np.zeros(len(mean)), where=spread > least)


def _fit(
    features: np.ndarray, soft: np.ndarray, penalty: float, least_spread: float, emphasis: np.ndarray | float
) -> tuple[np.ndarray, float]:
    """Weights for the raw features, from a fit to the standardised ones that vary enough."""
    from sklearn.svm import LinearSVC  # slow to import

    if soft.all() or not soft.any():
        raise TooLittleData("the examples are all of one class; raise md.dense_frames")
    mean, factors = standardised(features, least_spread, emphasis)
    scaled = np.ascontiguousarray(features[:, factors > 0], float)
    scaled -= mean[factors > 0]
    scaled *= factors[factors > 0]
    svm = LinearSVC(C=penalty, dual=False, class_weight="balanced", intercept_scaling=10, max_iter=10_000)
    weights = np.zeros(features.shape[1])
    weights[factors > 0] = svm.fit(scaled, soft).coef_[0] * factors[factors > 0]
    return weights, float(svm.intercept_[0] - weights @ mean)


def _accuracy(right: np.ndarray, soft: np.ndarray, groups: np.ndarray) -> tuple[float, float]:
    """The balanced accuracy, and its error if ``groups`` are independent."""
    means = np.where(soft, right[soft].mean(), right[~soft].mean())
    shares = np.where(soft, 0.5 / soft.sum(), 0.5 / (~soft).sum())
    influences = np.bincount(np.unique(groups, return_inverse=True)[1], shares * (right - means))
    count = len(influences)
    error = (
        np.sqrt(influences @ influences * count / (count - 1)) * coverage_factor(count)
        if count > 1
        else np.nan
    )
    return float(shares @ right), float(error)


def train(
    features: np.ndarray,
    soft: np.ndarray,
    particles: np.ndarray,
    penalty: float,
    least_spread: float,
    folds: int,
    rng: np.random.Generator,
    groupings: Sequence[np.ndarray] = (),
    emphasis: np.ndarray | float = 1.0,
    workers: Workers = ALONE,
) -> Hyperplane:
    """Fit to all examples, and cross-validate the balanced accuracy.

    ``particles`` labels each row. Whole labels are held out, since a quiet particle gives many
    nearly identical rows. Examples near in space or time are alike too, so the error is the largest
    that the labels or any of ``groupings`` give.
    """
    labels, owner = np.unique(particles, return_inverse=True)
    fold_of_label = rng.permutation(len(labels)) % folds
    fold_of = fold_of_label[owner]
    held_out = [fold_of == fold for fold in np.unique(fold_of)]
    if any(len(np.unique(soft[~held])) < 2 for held in held_out):
        raise TooLittleData("too few particles give examples to hold any out; raise md.dense_frames")

    def fit_without(held: np.ndarray) -> tuple[np.ndarray, float]:
        return _fit(features[~held], soft[~held], penalty, least_spread, emphasis)

    none = np.zeros(len(soft), bool)
    *partial_fits, whole_fit = workers.map(fit_without, [*held_out, none], len(held_out) + 1, "training")
    right = np.zeros(len(soft))
    for held, (weights, intercept) in zip(held_out, partial_fits, strict=True):
        right[held] = (features[held] @ weights + intercept > 0) == soft[held]
    accuracy, error = _accuracy(right, soft, particles)
    each_alone = np.arange(len(soft))  # a few groups can agree by luck, and give less than this floor
    other_errors = [_accuracy(right, soft, groups)[1] for groups in (*groupings, each_alone)]
    without = {int(label): partial_fits[fold] for label, fold in zip(labels, fold_of_label, strict=True)}
    return Hyperplane(*whole_fit, accuracy, float(np.nanmax([error, *other_errors])), without)


def classify(
    features: np.ndarray,
    soft: np.ndarray,
    penalty: float = PENALTY,
    least_spread: float = LEAST_SPREAD,
    emphasis: np.ndarray | float = 1.0,
) -> Hyperplane:
    """The fit alone, with no accuracy."""
    return Hyperplane(*_fit(features, soft, penalty, least_spread, emphasis), np.nan, np.nan)
