"""What a file states, and its particles show to be wrong. Each finding has the file read again."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import FEWEST, present, rough_spacing, some_of
from softdyn.core.space import Box, unflipped
from softdyn.trajectory.formats.raw import RawFrame

_SAMPLE = 500  # particles
_BEYOND_CHANCE = 6  # errors
_SIGNIFICANCE = 4  # errors; a trend below that is noise
SPILL = 1.1  # boxes; coordinates that span more were not wrapped
_LEAST_SLIP = 0.5  # in spacings, by which images slide
_FEWEST_SLIPS = 4  # frames
_HARMONICS = 2  # of a smooth flow, which could otherwise pass for a slip
_SMOOTH = 0.1  # of the slip: the largest such wave that leaves it certain


@dataclass(frozen=True)
class Findings:
    roster: RawFrame | None = None  # every particle, if they come and go
    by_its_sides: bool = False  # a tilted dump gives the box's sides, and not its bounding box
    summed: bool = False  # it was unwrapped by adding up moves, in a box that changes


class Reread(Exception):
    def __init__(self, warning: str, **findings: Any) -> None:
        super().__init__(warning)
        self.findings = findings


def _slips(places: np.ndarray, moves: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each axis: the moves' jump across its face and then their waves, and the jump's variance by chance.

    ``places`` and ``used`` are (axes, particles).
    """
    phases = (2 * np.pi * np.arange(1, _HARMONICS + 1)[:, None] * places[:, None]).astype(np.float32)
    terms = places[:, None], used[:, None], np.sin(phases), np.cos(phases)
    design = np.concatenate(terms, axis=1) * used[:, None]
    products = design @ design.swapaxes(1, 2)
    least, *_, most = np.linalg.eigvalsh(products).T
    has_layers = least > 1e-8 * most  # enough of them to tell
    inverse = np.linalg.inv(np.where(has_layers[:, None, None], products, np.eye(len(products[0]))))
    inverse *= has_layers[:, None, None]
    along = 1 - np.eye(3)[:, None]  # a face slides in its own plane
    projections = design @ moves * along
    solution = inverse @ projections
    unexplained = (used @ np.square(moves) * along[:, 0]).sum(axis=1) - (solution * projections).sum(
        axis=(1, 2)
    )
    scatter = unexplained.clip(min=0) / np.maximum(1, 3 * used.sum(axis=1))
    return np.delete(solution, 1, axis=1), inverse[:, 0, 0] * scatter


class ConventionChecks:
    """Watches successive frames, as they were written, for what `Findings` lists."""

    def __init__(self, found: Findings, looks_for_sliding: bool) -> None:
        self._found = found
        self._looks_for_sliding = looks_for_sliding
        self._slip_squares = np.zeros(3)
        self._slip_count = 0
        self._last: tuple[RawFrame, Box] | None = None
        self._slips = np.zeros((3, 1 + 2 * _HARMONICS, 3))
        self._slip_variances = np.zeros(3)
        self._trends, self._trend_variances = np.zeros((2, 3, 3))
        self._sheared = False
        self._summing = np.zeros(3)  # the sums of a regression

    def look(self, frame: RawFrame, box: Box) -> None:
        before, earlier_box = self._last or (frame, box)
        self._last = frame, box
        if frame.paths is not None or len(frame.positions) < FEWEST:
            return
        if frame.by_its_sides and box.tilted and not self._found.by_its_sides:
            self._look_at_the_bounds(frame, before)
        if before is frame or not box.periodic.any():
            return
        pairs = np.hstack([some_of(each.positions, _SAMPLE) for each in (before, frame)])
        then, now = np.hsplit(pairs[np.isfinite(pairs[:, 0] + pairs[:, 3])], 2)
        if len(now) >= FEWEST and box == earlier_box and self._looks_for_sliding:
            there = frame.positions[present(frame.positions)] if frame.tracked else frame.positions
            self._look_for_sliding(then - frame.origin, now - frame.origin, box, rough_spacing(there, box))
        elif (
            len(now) >= FEWEST
            and box != earlier_box
            and frame.unwrapped is not False
            and not self._found.summed
        ):
            later_box = unflipped(box, earlier_box)
            if frame.unwrapped or np.ptp(box.fractions(now)[:, box.periodic], axis=0).max() > SPILL:
                self._look_for_summing(then - before.origin, now - frame.origin, earlier_box, later_box)

    def _look_at_the_bounds(self, frame: RawFrame, before: RawFrame) -> None:
        """A bounding box grows with the tilt, and wrapped particles fill the box itself."""
        assert frame.box and frame.by_its_sides
        stands_still = before.by_its_sides and before.by_its_sides[:3] == frame.by_its_sides[:3]
        would_shrink = before.box and before.box[:2] != frame.box[:2]
        ratios = np.divide(
            frame.by_its_sides[:2], frame.box[:2], where=frame.box.periodic[:2], out=np.ones(2)
        )
        spans = np.ptp(frame.box.fractions(frame.positions), axis=0)[:2]
        spills = not frame.unwrapped and ((ratios > SPILL) & (spans > 1 + 0.75 * (ratios - 1))).any()
        if frame.by_its_sides != frame.box and ((stands_still and would_shrink) or spills):
            raise Reread(
                "its tilted box is given by its sides, where LAMMPS gives the bounding box; it is read so",
                by_its_sides=True,
            )

    def _has_sheared(self, places: np.ndarray, moves: np.ndarray, stayed: np.ndarray) -> bool:
        """Whether moves have ever grown across the box. It is quick, and seen well before a slip is."""
        across = (places - places.mean(axis=1, keepdims=True)) * stayed
        moves = moves - np.ones(len(moves)) @ moves / len(moves)
        self._trends += across @ moves
        self._trend_variances += np.square(across) @ np.square(moves)
        is_clear = self._trends**2 > _SIGNIFICANCE**2 * self._trend_variances
        self._sheared |= bool(is_clear[~np.eye(3, dtype=bool)].any())
        return self._sheared

    def _look_for_sliding(self, before: np.ndarray, after: np.ndarray, box: Box, spacing: float) -> None:
        moves, images = box.wrap(after - before)
        places = box.fractions((before + after) / 2).T.copy()
        is_wrapped = np.ptp(places, axis=1) < SPILL
        places -= ~is_wrapped[:, None] * np.floor(places)
        stayed = (images == 0).T & box.periodic[:, None]
        if not self._has_sheared(places, moves, stayed):
            return
        slips, variances = _slips(places, moves, stayed)
        self._slips += slips
        self._slip_variances += variances
        self._slip_squares += np.square(slips[:, 0]).sum(axis=1)
        self._slip_count += 1
        if self._slip_count < _FEWEST_SLIPS:
            return
        for axis, (size, *waves) in enumerate(np.linalg.norm(self._slips, axis=2).tolist()):
            # Sound and eddies move many particles at once, which only the scatter between frames shows.
            scatter = self._slip_squares[axis] - size**2 / self._slip_count
            chance = _BEYOND_CHANCE * np.sqrt(max(self._slip_variances[axis], scatter))
            if size > max(_LEAST_SLIP * spacing, chance, max(waves) / _SMOOTH):
                remedy = (
                    f"Give --sliding {'xyz'[axis]} (or sliding), which takes those two faces as open"
                    if is_wrapped[axis]
                    else "Unwrapped particles cannot be put back, so write wrapped ones, or a tilted box"
                )
                raise SoftdynError(
                    f"its images slide across {'xyz'[axis]}, as in Lees-Edwards shear, and its box is not "
                    f"tilted to match. {remedy}. If nothing slides, give --sliding none"
                )

    def _look_for_summing(self, before: np.ndarray, after: np.ndarray, earlier_box: Box, box: Box) -> None:
        """Properly unwrapped, a particle n boxes away moves with n times the change of the box."""
        fractions = earlier_box.fractions(before)
        lacking = -(np.floor(fractions) * box.periodic) @ (box.matrix - earlier_box.matrix).T
        moves = after - fractions @ box.matrix.T
        lacking -= lacking.mean(axis=0)
        moves -= moves.mean(axis=0)
        self._summing += (
            np.vdot(lacking, moves),
            np.vdot(lacking, lacking),
            np.vdot(lacking, lacking) * moves.var(),
        )
        product, square, variance = self._summing
        if product > max(square / 2, _BEYOND_CHANCE * np.sqrt(variance)) and product < 1.5 * square:
            raise Reread(
                "it was unwrapped by adding up each move, which a changing box does not allow. That "
                "is undone",
                summed=True,
            )


class Rewrapper:
    """Puts the sums of moves back into the box, a move at a time."""

    def __init__(self) -> None:
        self._summed: np.ndarray | float = 0.0
        self._wrapped: np.ndarray | float = 0.0

    def wrapped(self, frame: RawFrame, box: Box) -> RawFrame:
        positions = self._wrapped + frame.positions - self._summed
        positions -= (np.floor(box.fractions(positions - frame.origin)) * box.periodic) @ box.matrix.T
        self._summed = frame.positions
        self._wrapped = positions
        return replace(frame, positions=positions, unwrapped=False)
