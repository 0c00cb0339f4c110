"""Warnings that say what the data cannot give, and the likely cause."""

import warnings

import numpy as np

from softdyn.core.neighbours import present
from softdyn.core.space import analysed
from softdyn.rearrangements.criterion import LABELS
from softdyn.steps.fields import Fields
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import missing_frames

_FEWEST = 10  # particles, for a share of them to mean anything
_LEAST_ANALYSED = 0.05  # of all the particles


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=2)


def _gaps(frames: FrameSeries) -> np.ndarray:
    """The user's steps of empty frames, and of those that follow a gap."""
    empty = [index for index, frame in enumerate(frames) if not present(frame).any()]
    return frames.labels.steps[np.union1d(empty, missing_frames(frames.steps)).astype(int)]


def warn_of_frames(frames: FrameSeries, half_window: int) -> None:
    count = int(analysed(frames.types).sum())
    if count < len(frames.types) * _LEAST_ANALYSED or count == 1:
        _warn(
            f"only {count} of the {len(frames.types)} particles, those of species {frames.species[0]}, are "
            "analysed. Name another with --species-a, or take every particle with --species-a all"
        )
    if len(gaps := _gaps(frames)):
        shown = ", ".join(map(str, gaps[:5])) + (" and more" if len(gaps) > 5 else "")
        _warn(
            f"frames are missing at or just before {shown}. p_hop is NaN within {half_window} frames of "
            "each gap, so rearrangements there are not seen. A lower --half-window loses fewer"
        )


def _counts(fields: Fields, name: str) -> tuple[np.ndarray, np.ndarray]:
    """For each frame, how many A particles are present, and how many have a value."""
    there = [present(frame[fields.particles]).sum() for frame in fields.frames]
    return np.array(there), np.array([np.isfinite(row).sum() for row in fields.read(name)])


def warn_of_indicator(fields: Fields, name: str, threshold: float | None, unavoidable: int) -> None:
    """``unavoidable`` frames have no value, since their windows reach beyond the run."""
    frames = fields.frames
    there, known = _counts(fields, name)
    possible = np.mean(there) * (len(frames) - unavoidable)
    if known.sum() < possible / 2:
        causes = {
            "frames are missing": len(_gaps(frames)) > 0,
            "tracks break within its window; link them with more memory": there.min() < len(fields.particles),
            "particles have too few neighbours; check their unit of length, and that a flat system has "
            "one z": True,
        }
        cause = next(text for text, holds in causes.items() if holds)
        _warn(f"{1 - known.sum() / possible:.0%} of {LABELS[name]} is NaN, because {cause}")
    if threshold is None or not (known >= _FEWEST).any():
        return
    rearranging = np.array([np.sum(row > threshold) for row in fields.read(name)])
    at_once = np.flatnonzero((known >= _FEWEST) & (rearranging > known / 2))
    if len(at_once) > np.count_nonzero(known) / 2:
        _warn(
            "most particles are rearranging in most frames, so the events mean little. The frames may be too "
            "far apart or too hot, or the threshold too low (--threshold)"
        )
    elif len(at_once):
        _warn(
            f"most particles rearrange at once, near frame {at_once[rearranging[at_once].argmax()]}. "
            f"Unless that is "
            "an avalanche, the source jumps there: look for a restart, a stray frame (--skip-frames) or a "
            "kept drift"
        )


def near_edges(fields: Fields) -> str:
    """How many A particles an open boundary leaves with no softness."""
    there, kept = np.mean(_counts(fields, "softness"), axis=1)
    if kept < there / 2:
        share = f"{1 - kept / there:.0%} of the particles are" if kept else "every particle is"
        _warn(
            f"{share} within the model's reach of an edge, and so without softness. A wider sample would help"
        )
    return f"{there - kept:.0f} of the {there:.0f} A particles in a frame are near an edge, and are left out"
