"""Which row is which particle: by its id, through gaps, and through the swaps of Monte Carlo."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import rough_spacing
from softdyn.core.space import Box, folded, squares_of
from softdyn.trajectory.formats.raw import OF_EACH_PARTICLE, RawFrame, joined, particle_count

_MOVED = 0.5  # in spacings
_FAR = 1.8  # further than a hop
_SAME_SITE = 0.35
_MOST_SWAPPED = 4000  # between two frames


def _rows(frame: RawFrame, order: np.ndarray) -> RawFrame:
    columns = {name: getattr(frame, name) for name in OF_EACH_PARTICLE}
    return replace(
        frame, **{name: values.take(order, axis=0) for name, values in columns.items() if values is not None}
    )


def _order_of(ids: np.ndarray) -> np.ndarray:
    """Ids that leave no gaps need no sorting: each says where its row goes."""
    lowest = ids.min()
    if ids.max() - lowest != len(ids) - 1:
        return np.argsort(ids)
    order = np.full(len(ids), -1)
    order[ids - lowest] = np.arange(len(ids))
    return order if order.min() >= 0 else np.argsort(ids)


def sorted_by_id(frame: RawFrame) -> RawFrame:
    if not np.isfinite(frame.positions).all() and (np.isinf(frame.positions).any() or not frame.tracked):
        raise SoftdynError("a coordinate is NaN or infinite")
    if frame.ids is None or frame.in_order:
        return frame
    ids = frame.ids[order := _order_of(frame.ids)]
    if (repeated := ids[1:][np.diff(ids) == 0]).size:
        raise SoftdynError(f"particle id {repeated[0]} appears twice")
    return _rows(frame, order)


def roster_of(frames: Iterator[RawFrame]) -> RawFrame:
    """Each particle that any frame holds, as it first appears, in the order of the ids."""
    roster = next(frames)
    for frame in frames:
        if frame.ids is None or roster.ids is None:
            raise SoftdynError("only some of the frames have ids")
        if (is_new := ~np.isin(frame.ids, roster.ids)).all():
            raise SoftdynError(f"the particle ids change: step {frame.tick} shares none with those before")
        newcomers = replace(_rows(frame, np.flatnonzero(is_new)), step=roster.step, time=roster.time)
        roster = joined([roster, newcomers])
        particle_count(len(roster.positions))
    return sorted_by_id(replace(roster, in_order=False))


def in_its_places(frame: RawFrame, roster: RawFrame) -> RawFrame:
    """With a row for each particle of the roster, which is NaN if it is absent."""
    assert roster.ids is not None and frame.ids is not None
    places = np.searchsorted(roster.ids, frame.ids)
    order = len(places) + np.arange(len(roster.ids))
    order[places] = np.arange(len(places))
    absent = replace(roster, positions=np.nan * roster.positions, step=frame.step, time=frame.time)
    return replace(_rows(joined([frame, absent]), order), tracked=True)


def _require_no_swaps(
    before: np.ndarray, after: np.ndarray, is_far: np.ndarray, box: Box, spacing: float
) -> None:
    """Of the particles that have moved. In no dynamics do most far moves come in pairs that trade places."""
    widths = np.where(box.periodic, box.widths, 1.0)
    tree = cKDTree(folded(box.fractions(before)) * widths, boxsize=widths)
    gaps, took = tree.query(box.fractions(after) * widths)
    is_mutual = (took[took] == np.arange(len(before))) & (np.maximum(gaps, gaps[took]) < _SAME_SITE * spacing)
    if np.mean(is_mutual[is_far]) >= 0.5:
        raise SoftdynError(
            f"{is_mutual.sum()} particles exchange places, as in swap Monte Carlo. --follow places (or "
            "follow) gives the dynamics of the places, and --follow particles takes the moves as real"
        )


def _places_taken(before: np.ndarray, after: np.ndarray, box: Box) -> np.ndarray:
    """For each earlier place, the later row that holds it, so that the moves are the least."""
    if len(before) > _MOST_SWAPPED:
        raise SoftdynError("too many particles exchange places to follow; have the swaps exchange diameters")
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    return linear_sum_assignment([np.square(box.wrap(after - place)[0]).sum(axis=1) for place in before])[1]


class Sites:
    """Swap Monte Carlo may exchange two particles' places. Its dynamics is that of the places."""

    def __init__(self, follow: str | None) -> None:
        self._follow = follow
        self._last: np.ndarray | None = None
        self._order: np.ndarray | None = None

    def _look_for_swaps(self, before: np.ndarray, after: np.ndarray, box: Box) -> None:
        spacing = rough_spacing(before, box)
        moves = after - before
        rows = np.flatnonzero(squares_of(moves) > (_MOVED * spacing) ** 2)
        lengths = np.linalg.norm(box.wrap(moves[rows])[0], axis=1) / spacing
        rows = rows[lengths > _MOVED]
        is_far = lengths[lengths > _MOVED] > _FAR
        if self._follow == "places" and len(rows) > 1:
            self._order = np.arange(len(before)) if self._order is None else self._order
            self._order[rows] = self._order[rows[_places_taken(before[rows], after[rows], box)]]
        elif self._follow is None and 2 <= is_far.sum() < len(before) / 2:
            _require_no_swaps(before[rows], after[rows], is_far, box, spacing)

    def followed(self, frame: RawFrame, box: Box) -> RawFrame:
        """The frame with a row for each place. It keeps the id of the particle that was there first."""
        if self._follow == "places":
            if frame.tracked or box.is_open:
                raise SoftdynError("--follow places needs a periodic box, and every particle in every frame")
        elif self._follow or frame.ids is None or frame.tracked or box.is_open or box.tilted:
            return frame
        if self._last is not None:
            positions = frame.positions if self._order is None else frame.positions[self._order]
            self._look_for_swaps(self._last, positions, box)
        if self._order is not None:
            frame = replace(_rows(frame, self._order), ids=frame.ids, unwrapped=False)
        self._last = frame.positions
        return frame
