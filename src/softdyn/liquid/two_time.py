"""Dynamics from one time origin, as an aging run needs. Errors come from the regions of the sample."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import jackknife
from softdyn.core.errors import SoftdynError
from softdyn.core.space import analysed, squares_of
from softdyn.liquid.bonds import Cage, Cages
from softdyn.liquid.dynamics import crossing_time, scattering
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import log_spaced

_REGIONS = 8
_AGES = (0, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2)  # as shares of the run
_SAME_TIME = 1e-3  # covers the rounding of times


def frames_at(times: np.ndarray, waiting_times: np.ndarray) -> list[int]:
    origins = [int(np.abs(times[:-1] - time).argmin()) for time in waiting_times]
    for origin, time in zip(origins, waiting_times, strict=True):
        if abs(times[origin] - time) > _SAME_TIME * time:
            raise SoftdynError(
                f"no frame that others follow has a waiting time of {time:g}; the nearest is "
                f"{times[origin]:g}. Waiting times count from the first frame"
            )
    return sorted(set(origins))


def usual_origins(times: np.ndarray) -> list[int]:
    """A few ages, spread over the run. Near each, it takes the frame that the next follows soonest."""
    gaps = np.diff(times)
    origins = set()
    for age in times[-1] * np.array(_AGES):
        distances = np.abs(times[:-1] - age)
        near = np.flatnonzero(distances <= max(distances.min(), age / 4))
        soonest = near[gaps[near] <= 1.01 * gaps[near].min()]
        origins.add(int(soonest[distances[soonest].argmin()]))
    return sorted(origins)


def regions_of(frames: FrameSeries, index: int) -> np.ndarray:
    """For each analysed particle, which eighth of the sample it lies in."""
    positions, box = frames.configuration(index)
    places = pd.DataFrame(box.reduced().wrap(positions[analysed(frames.types)])[0])
    regions = np.zeros(len(places), int)
    for cut in range(3):
        along = places[cut % box.dimensions]
        regions = 2 * regions + (along > along.groupby(regions).transform("median")).to_numpy()
    return regions


def _sums(values: np.ndarray, regions: np.ndarray) -> np.ndarray:
    """The total and the count in each region."""
    seen = np.isfinite(values)
    return np.array([np.bincount(regions[seen], weights, _REGIONS) for weights in (values[seen], None)])


def _with_errors(
    estimate: Callable[[np.ndarray], np.ndarray], sums: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By the jackknife. ``sums`` ends in the axes of `_sums`, and ``estimate`` takes the means."""
    whole = sums.sum(axis=-1)
    with np.errstate(all="ignore"):
        value = estimate(whole[..., 0] / whole[..., 1])
        rests = (whole - sums[..., region] for region in range(_REGIONS))
        others = np.array([estimate(rest[..., 0] / rest[..., 1]) for rest in rests])
    return value, jackknife(others)


def mean_with_error(values: np.ndarray, regions: np.ndarray) -> tuple[float, float]:
    mean, error = _with_errors(np.asarray, _sums(values, regions))
    return float(mean), float(error)


def two_time(
    frames: FrameSeries,
    times: np.ndarray,
    origin: int,
    q: float,
    threshold: float,
    cages: Cages,
    is_relative: bool,
) -> pd.DataFrame:
    """Rows of quantity, time, value and error, from the frame ``origin`` on."""
    later = origin + 1 + log_spaced(times[origin + 1 :] - times[origin])
    lags = times[later] - times[origin]
    large = analysed(frames.types)
    regions = regions_of(frames, origin)
    bonds = cages.bonds(frames, origin)
    cage = Cage(bonds.i, bonds.j) if is_relative else None
    start = frames[origin]
    dimensions = frames.box.dimensions

    def measures(frame: int) -> Iterator[np.ndarray]:
        moves = frames[frame] - start
        squares = squares_of(cage.relative(moves) if cage else moves)[large]
        yield from (squares, squares**2, scattering(squares, q, dimensions))
        yield np.where(np.isnan(squares), np.nan, squares < threshold**2)
        yield bonds.kept(*frames.configuration(frame))[large]

    def estimates(means: np.ndarray) -> np.ndarray:
        msd, fourth, fs, overlap, kept = means.T
        alpha2 = dimensions * fourth / ((dimensions + 2) * msd**2) - 1
        scalars = crossing_time(lags, fs, 1 / np.e), crossing_time(lags, overlap, 1 / 2)
        return np.concatenate([msd, fs, alpha2, overlap, kept, scalars])

    sums = np.array([[_sums(values, regions) for values in measures(frame)] for frame in later])
    values, errors = _with_errors(estimates, sums)
    curves = ("msd", "fs", "alpha2", "overlap", "bonds")
    return pd.DataFrame(
        {
            "quantity": [*np.repeat(curves, len(lags)), "tau_alpha", "overlap_half_life"],
            "time": [*np.tile(lags, len(curves)), np.nan, np.nan],
            "value": values,
            "error": errors,
        }
    )
