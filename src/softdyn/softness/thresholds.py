"""A recipe for examples from any run, with the thresholds that its own p_hop or D²min suggests."""

from collections.abc import Sequence

import numpy as np

from softdyn.core.errors import TooLittleData
from softdyn.core.limits import LEAST_EXAMPLES
from softdyn.rearrangements.events import find_events
from softdyn.softness.examples import Indicator, Recipe, Rows

# In squared diameters, the least that is a rearrangement: half the paper's p_hop, and a tenth of a bond.
_FLOORS = {"p_hop": 0.1, "d2min": 0.01}
_TAIL = 0.003  # the share of all values that counts as rearranging
_CONTRAST = 10  # a rearrangement is at least this many times the median; in the paper, ten times quiet
_QUIETEST = 0.1  # the largest share of particles that is called hard
_WINDOWS = (5, 10, 20, 40, 80, 160)  # into which a run may be cut, to find particles that stay quiet in one
_LEVELS = np.geomspace(1e-20, 1e20, 4001)  # of a histogram, 2% apart
_ADVICE = {
    "soft": "A longer or warmer run, more runs, or frames further apart would help; so may a lower "
    "--threshold.",
    "hard": "A colder run, inherent states, or frames closer together would help.",
}


def choose_threshold(runs: Sequence[Rows], indicator: str, is_sheared: bool = False) -> float:
    """The top of the distribution, but never a value that vibration or noise could give.

    In shear the top of D²min is a few avalanches, so it takes all that stands clear of the elastic
    background.
    """
    counts = np.zeros(len(_LEVELS) + 1)
    for row in (row for run in runs for row in run()):
        counts += np.bincount(np.searchsorted(_LEVELS, row[np.isfinite(row)]), minlength=len(counts))
    places = np.searchsorted(np.cumsum(counts), np.array([0.5, 1 - _TAIL]) * counts.sum())
    median, tail = _LEVELS.take(places, mode="clip")
    least = _CONTRAST * median if is_sheared and indicator == "d2min" else max(tail, _CONTRAST * median)
    return float(f"{max(least, _FLOORS[indicator]):.2g}")


def _highest_peaks(runs: Sequence[Indicator], threshold: float, count: int) -> np.ndarray:
    """In falling order, of the complete rearrangements."""
    peaks = np.empty(0)
    for run in runs:
        for events in find_events(run.rows(), run.particles, threshold):
            peaks = np.append(peaks, events["peak"][events["complete"]])
            if len(peaks) > 2 * count:
                peaks = np.sort(peaks)[-count:]
    return np.sort(peaks)[::-1][:count]


def _window_maxima(run: Indicator) -> np.ndarray:
    """Each particle's highest value in each of the shortest windows; infinite if it was absent."""
    maxima = np.full((_WINDOWS[-1], len(run.particles)), np.nan, np.float32)
    for frame, row in enumerate(run.rows()):
        if not np.isnan(row).all():
            window = frame * len(maxima) // run.frames
            maxima[window] = np.fmax(maxima[window], np.nan_to_num(row, nan=np.inf, posinf=np.inf))
    return maxima


def _longest_quiet(runs: Sequence[Indicator], limit: float, wanted: float) -> tuple[float, int]:
    """A threshold up to ``limit``, and the most frames for which ``wanted`` particles stay below it."""
    finest = np.hstack([_window_maxima(run) for run in runs])
    for windows in _WINDOWS:
        highest = np.fmax.reduce(finest.reshape(windows, -1, finest.shape[1]), axis=1)
        known = np.sort(highest[highest < np.finfo(np.float32).max])
        quietest = known[int(_QUIETEST * len(known))] if len(known) else np.float32(limit)
        threshold = min(limit, float(np.nextafter(quietest, np.float32(np.inf))))
        if np.sum(known < threshold) >= wanted:
            break
    return threshold, max(1, min(run.frames for run in runs) // windows)


def automatic_recipe(runs: Sequence[Indicator], threshold: float, most: int, diameter: float = 1.0) -> Recipe:
    """The strongest rearrangements are soft, and the longest quiet that yields half as many is hard.

    ``diameter`` puts the threshold into the user's unit, for a message.
    """
    peaks = _highest_peaks(runs, threshold, most + 1)
    if len(peaks) < LEAST_EXAMPLES:
        raise TooLittleData(
            f"there are {len(peaks)} rearrangements above {threshold * diameter**2:.3g}, and training needs "
            f"{LEAST_EXAMPLES}. " + _ADVICE["soft"]
        )
    soft_threshold = float(peaks[-1]) if len(peaks) > most else threshold
    hard_threshold, quiet_frames = _longest_quiet(
        runs, threshold / _CONTRAST, max(LEAST_EXAMPLES, len(peaks) / 2)
    )
    return Recipe(
        threshold,
        soft_threshold,
        hard_threshold,
        quiet_frames,
        most,
        LEAST_EXAMPLES,
        both_ends=False,
        advice=_ADVICE,
    )
