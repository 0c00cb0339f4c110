"""Runs from one start that a user has made: trajectories, or BOTAN's arrays of where the runs end."""

import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from softdyn.core.errors import SoftdynError, located
from softdyn.core.space import Frame, any_box, as_frame
from softdyn.trajectory.formats.raw import NEEDS_BOX, in_three_columns
from softdyn.trajectory.formats.sources import name_of
from softdyn.trajectory.reader import read_trajectory

_TARGETS = ("md_prop", "bb_prop")  # the displacement, and the share of bonds kept
_INHERENT = "initial_positions_inherent"
_SAME_START = 1e-4  # of the sample's width, which covers the rounding of a file


class RunsFromOneStart(NamedTuple):
    """What one source holds."""

    start: Frame
    later: np.ndarray  # (runs, times, N, 3), unwrapped
    times: np.ndarray | None
    ids: np.ndarray | None = None

    def has_times_of(self, other: "RunsFromOneStart") -> bool:
        return np.array_equal(np.asarray(self.times), np.asarray(other.times))


def holds_ends(path: Any) -> bool:
    if not (isinstance(path, Path) and zipfile.is_zipfile(path)):
        return False
    with zipfile.ZipFile(path) as archive:
        return "initial_positions.npy" in archive.namelist()


def holds_targets(path: Any) -> bool:
    """GlassBench's files have the means over the runs, and not the runs."""
    if not holds_ends(path):
        return False
    with np.load(path) as arrays:
        return "positions" not in arrays and any(name in arrays for name in _TARGETS)


def _start_in(arrays: Any, name: str, types: Any, box: Any) -> Frame:
    box = arrays.get("box") if box is None else box
    if box is None:
        raise SoftdynError(NEEDS_BOX)
    positions = arrays[name]
    if positions.ndim != 2 or positions.shape[1] not in (2, 3):
        raise SoftdynError(f"{name} must have shape (N, 2 or 3), not {positions.shape}")
    kinds = np.ravel(arrays.get("types", np.zeros(len(positions))) if types is None else types)
    sides = np.resize(box, positions.shape[1]) if np.size(box) == 1 else box
    return as_frame(in_three_columns(positions), kinds - kinds.min(), any_box(sides))


def targets_in(path: Path, types: Any, box: Any) -> tuple[Frame, Frame | None, np.ndarray]:
    """The start, its inherent state if the file has that, and both targets (2, times, N)."""
    with located(str(path)), np.load(path) as arrays:
        start = _start_in(arrays, "initial_positions", types, box)
        inherent = _start_in(arrays, _INHERENT, types, box) if _INHERENT in arrays else None
        targets = {name: np.atleast_2d(arrays[name]).astype(float) for name in _TARGETS if name in arrays}
        first, *_ = targets.values()
        if any(values.shape != (len(first), len(start.types)) for values in targets.values()):
            raise SoftdynError(f"{' and '.join(targets)} must have shape (times, {len(start.types)})")
    return start, inherent, np.array([targets.get(name, np.nan * first) for name in _TARGETS])


def _of_arrays(path: Path, types: Any, box: Any) -> RunsFromOneStart:
    with np.load(path) as arrays:
        start = _start_in(arrays, "initial_positions", types, box)
        first = start.positions
        ends = arrays.get("positions", np.empty(0))
    if ends.ndim != 3 or ends.shape[1:] != first.shape or not np.isfinite(ends).all():
        raise SoftdynError(f"positions must be finite, of shape (runs, {len(first)}, 3), not {ends.shape}")
    moves = ends - first
    # Wrapped ends would show moves of nearly a whole box beside small ones, and none between.
    fractions = np.abs(start.box.fractions(moves))[..., start.box.periodic]
    if (fractions > 0.75).any() and not ((fractions > 0.35) & (fractions < 0.65)).any():
        moves = start.box.wrap(moves)[0]
    return RunsFromOneStart(start, (start.positions + moves)[:, None], None)


def _of_a_trajectory(source: Any, types: Any, box: Any) -> RunsFromOneStart:
    run = read_trajectory(source, types=types, box=box, progress=False)
    if len(run.positions) < 2 or run.boxes is None or np.ptp(np.nan_to_num(run.boxes), axis=0).any():
        raise SoftdynError("a run needs its start and a later frame, in a box that does not change")
    clock = run.steps if run.times is None else run.times
    start = as_frame(
        run.positions[0], run.types, run.box, None if run.diameters is None else run.diameters[0]
    )
    return RunsFromOneStart(start, run.positions[None, 1:], clock[1:] - clock[0], run.ids)


def _is_same_start(this: Frame, that: Frame) -> bool:
    if this.positions.shape != that.positions.shape:
        return False
    return bool(
        np.abs(this.box.wrap(this.positions - that.positions)[0]).max()
        <= _SAME_START * np.ptp(this.positions)
    )


def by_start(sources: Sequence[Any], types: Any, box: Any) -> Iterator[RunsFromOneStart]:
    """Neighbours in the list that share a start are joined: trajectories as runs, and arrays as times."""
    joined = None
    for source in sources:
        with located(name_of(source)):
            own = (
                _of_arrays(source, types, box) if holds_ends(source) else _of_a_trajectory(source, types, box)
            )
            if joined and _is_same_start(own.start, joined.start):
                axis = 1 if own.times is None else 0
                if own.later.shape[1 - axis] != joined.later.shape[1 - axis] or not own.has_times_of(joined):
                    raise SoftdynError("its runs or times are not those of the others from this start")
                later = own.later - own.start.positions + joined.start.positions
                joined = joined._replace(later=np.concatenate([joined.later, later], axis=axis))
                continue
        if joined:
            yield joined
        joined = own
    if joined:
        yield joined
