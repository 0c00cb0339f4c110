"""The least errors that a run's length allows.

Blocks of a short run share their fluctuations, so their scatter can be far too small. These errors
come instead from n, the number of independent time origins, and from the size of one origin's fluctuation.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

_NUDGE = 0.05  # of one shell of S4, to see how far it moves a fit


def with_independent_origins(moments: pd.DataFrame, duration: float) -> pd.DataFrame:
    """One run's moments, with the column ``independent``. Origins less than t apart count as one at lag t."""
    origins = moments.groupby(["kind", "scale", "time"])["count"].transform("sum")
    independent = np.minimum(origins, np.maximum(1, duration / moments["time"]))
    return moments.assign(independent=moments["count"] * independent / origins)


def of_overlap(susceptibility: np.ndarray, particles: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """The error of Q, whose variance from one origin is χ/N."""
    return np.sqrt(susceptibility / (particles * origins))


def of_variance(origins: np.ndarray) -> np.ndarray:
    """The relative error of χ4."""
    return np.sqrt(2 / origins)


def of_shells(modes: np.ndarray, origins: float) -> np.ndarray:
    """The relative error of each shell of S4. One mode's power scatters by its own mean."""
    return 1 / np.sqrt(modes * origins)


def of_fit(
    fit: Callable[[np.ndarray], dict[str, float]], s4: np.ndarray, shell_errors: np.ndarray
) -> dict[str, float]:
    """The errors of what ``fit`` makes of S4, from the relative errors of its shells."""
    nudged = [fit(s4 * (1 + _NUDGE * shell)) for shell in np.eye(len(s4))]
    errors = {}
    for name, value in fit(s4).items():
        slopes = (np.array([moved[name] for moved in nudged]) - value) / _NUDGE
        errors[name] = float(np.sqrt(np.nansum(np.square(slopes * shell_errors))))
    return errors
