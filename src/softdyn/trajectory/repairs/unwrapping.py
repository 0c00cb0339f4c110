"""Following each particle from frame to frame: across faces, restarts and changes of the box."""

import warnings

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import present, some_of
from softdyn.core.space import Box, folded, opened, unflipped
from softdyn.trajectory.formats.raw import RawFrame
from softdyn.trajectory.repairs.conventions import SPILL

_LONGEST_MOVE = 1 / 3  # of the box between frames; nearer to 1/2, the direction is a guess
_CALM = 0.1  # the RMS move, in boxes, below which a move of nearly a whole box cannot be real
_IN_STEP = 0.9  # the coherence of moves that scatter by 0.07 of the box
_SAMPLED = 500  # particles that show whether all move in step
_HOP = 0.5  # in spacings between particles
_SAME_SITE = 0.4  # of the distance to the second nearest
_LANDING_BY_CHANCE = 0.3  # more than the share of a liquid's volume, or area, that is so near to a particle
_NO_CHANCE = 1e-6
_JUMPS_A_FLIGHT = 10  # an atom of vapour may really cross the box, but far more of them go part of the way


def _is_same_box(box: Box, other: Box) -> bool:
    return box == other or np.allclose(box, other, rtol=1e-5, atol=1e-6)


def _common_shift(moves: np.ndarray, box: Box) -> np.ndarray:
    """The shift that nearly all particles share, up to whole boxes; 0 along an axis with none. In boxes."""
    sample = some_of(moves, _SAMPLED)
    angles = (2 * np.pi * sample[present(sample)].T).astype(np.float32, order="C")
    phases = (np.cos(angles).sum(axis=1) + 1j * np.sin(angles).sum(axis=1)) / max(1, angles.shape[1])
    return np.where(box.periodic & (np.abs(phases) > _IN_STEP), np.angle(phases) / (2 * np.pi), 0)


def _require_same_rows(before: np.ndarray, moves: np.ndarray, box: Box) -> None:
    """With no ids, a new order sends rows right across the box, to where other particles were.

    Hops end at others' places too, but most of them are short.
    """
    spacing = (box.volume / len(moves)) ** (1 / box.dimensions)
    lengths = np.abs(moves).max(axis=1)
    far = lengths > box.widths.min() / 4
    if far.sum() < 2 or far.sum() < np.sum(lengths > _HOP * spacing) / 2:
        return
    widths = np.where(box.periodic, box.widths, 1.0)
    tree = cKDTree(folded(box.fractions(before)) * widths, boxsize=widths)
    nearest, second = tree.query(box.fractions((before + moves)[far]) * widths, 2)[0].T
    landed = np.sum(nearest < _SAME_SITE * second)
    if landed > far.sum() / 2 and special.bdtrc(landed - 1, far.sum(), _LANDING_BY_CHANCE) < _NO_CHANCE:
        raise SoftdynError(
            "particles seem to come in a new order, with no ids; write an id column. If each row is always "
            "the same particle, give --follow particles (or follow)"
        )


def _spills(positions: np.ndarray, box: Box) -> bool:
    fractions = box.fractions(positions[np.isfinite(positions[:, 0])])[:, box.periodic]
    return len(fractions) > 0 and max(float(np.ptp(column)) for column in fractions.T) > SPILL


class Follower:
    """``positions`` is the last frame, unwrapped in its ``box``. ``paths`` leaves out the box's motion."""

    def __init__(
        self, first: RawFrame, box: Box, sliding: int | None = None, trusts_the_order: bool = False
    ) -> None:
        self._sliding = sliding
        self._trusts_the_order = trusts_the_order
        self._most_flights = 0  # the particles that have gone a good part of the box between two frames
        self.box = self._opened(box)
        self.positions = self.paths = first.positions
        self._written = first.positions  # where the file last put each particle
        self._seen = first.positions  # and the same, unwrapped
        self._path_ends = first.positions
        self._origin = first.origin
        self._warned = False

    def _opened(self, box: Box) -> Box:
        return box if self._sliding is None else opened(box, (np.arange(3) != self._sliding).tolist())

    def _without_the_slip(self, stated: np.ndarray, box: Box, axis: int) -> np.ndarray:
        """Those that cross a sliding face all jump along it alike, by an amount that the file lacks."""
        fractions = box.fractions(stated)
        crossings = np.nan_to_num(np.rint(fractions[:, [axis]]))
        phases = (np.exp(2j * np.pi * crossings * np.nan_to_num(fractions)) * np.abs(crossings)).sum(axis=0)
        jump = np.where(np.arange(3) == axis, 1, box.periodic * np.angle(phases) / (2 * np.pi))
        return stated - crossings * (box.matrix @ jump)

    def restart(self, repeat: RawFrame) -> None:
        """Go on from a repeat of the last frame, whose image flags may have been reset."""
        self._written = repeat.positions
        self._origin = repeat.origin

    def _moves(self, frame: RawFrame, box: Box, stated: np.ndarray) -> np.ndarray:
        """``stated`` is what the coordinates say."""
        own = box.fractions(stated)
        if (shift := _common_shift(own, box)).any():
            own -= shift
        images = np.rint(own)
        images[:, ~box.periodic] = 0
        own -= images
        if frame.ids is None and not (box.is_open or self._trusts_the_order):
            _require_same_rows(self.positions, box.vectors(own), box)
        own[:, ~box.periodic] = 0
        sizes = np.abs(np.nan_to_num(own) if frame.tracked else own)
        if not (frame.unwrapped or (frame.unwrapped is None and _spills(frame.positions, box))):
            if sizes.max() > _LONGEST_MOVE:
                raise SoftdynError(
                    f"frames are too far apart to unwrap: a particle moves {sizes.max():.2f} of the box or "
                    "more. Write frames more often, with ids, or with image flags or unwrapped coordinates."
                )
            return stated - box.vectors(images)
        if sizes.max() >= _LONGEST_MOVE:
            self._most_flights = max(self._most_flights, np.sum(sizes.max(axis=1) >= _LONGEST_MOVE))
        if not images.any() or np.mean(sizes[:, box.periodic] ** 2) >= _CALM**2:
            return stated
        jumped = np.nan_to_num(images).any(axis=1) & (sizes.max(axis=1) < _LONGEST_MOVE)
        if jumped.sum() <= _JUMPS_A_FLIGHT * self._most_flights:
            return stated
        if not self._warned:
            self._warned = True
            warnings.warn(
                f"step {frame.tick}: {jumped.sum()} particles jump by whole boxes, as after a restart or a "
                "quench that resets their images. Such jumps are removed, here and later.",
                stacklevel=2,
            )
        return stated - box.vectors(jumped[:, None] * images)

    def _carried(self, positions: np.ndarray, frame: RawFrame, box: Box) -> np.ndarray:
        """Where the box's own motion takes them."""
        if box is self.box:
            return positions
        strain = box.matrix @ np.linalg.inv(self.box.matrix)
        return (positions - self._origin) @ strain.T + frame.origin

    def follow(self, frame: RawFrame, stated_box: Box) -> None:
        box = self._opened(stated_box)
        if (box.periodic != self.box.periodic).any() or box.is_flat != self.box.is_flat:
            raise SoftdynError("the box changes its boundaries or its dimensions")
        if not box.periodic.any():
            self.positions = self.paths = frame.positions
            return
        box = unflipped(box, self.box)
        box = self.box if _is_same_box(box, self.box) else box
        cell = box.reduced()
        stated = frame.positions - self._carried(self._written, frame, box)
        if self._sliding is not None:
            stated = self._without_the_slip(stated, stated_box, self._sliding)
        moves = self._moves(frame, cell, stated)
        # Whole images keep the file's own digits, which summing the moves would not.
        images = np.rint(cell.fractions(self._carried(self._seen, frame, box) + moves - frame.positions))
        images[:, ~cell.periodic] = 0
        positions = frame.positions + cell.vectors(np.nan_to_num(images) if frame.tracked else images)

        if self.paths is self.positions and box is self.box and self._sliding is None:
            self.paths = positions
        else:
            self.paths = np.where(np.isnan(self._path_ends), positions, self._path_ends + moves)
        self._path_ends = _or_last(self.paths, self._path_ends) if frame.tracked else self.paths
        self.positions = positions
        self.box = box
        self._origin = frame.origin
        self._written = _or_last(frame.positions, self._written) if frame.tracked else frame.positions
        self._seen = _or_last(positions, self._seen) if frame.tracked else positions


def _or_last(positions: np.ndarray, last: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(positions), last, positions)
