"""A file's steps as one rising count, across restarts and RUMD's blocks."""

import warnings
from array import array
from bisect import bisect_left

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box
from softdyn.trajectory.formats.raw import RawFrame
from softdyn.trajectory.timing import NOT_TIMES

_SAME_FRAME = 1e-3  # of the box: covers rounding in a restart file
_REMEMBERED = 3  # particles of each frame that are remembered, to tell a repeat from another run


class Clock:
    """``steps`` holds those of the frames so far."""

    def __init__(self, ignore_steps: bool) -> None:
        self.steps = array("q")
        self._remembered = array("f")
        self._ignore = ignore_steps
        self._block = -1
        self._offset = 0
        self._ignored: dict[int, int] = {}  # the frame that first had each step
        self._warned = False

    def _repeats(self, index: int, frame: RawFrame, box: Box) -> bool:
        now = frame.positions[:_REMEMBERED]
        then = np.reshape(self._remembered[index * now.size : (index + 1) * now.size], now.shape)
        return not (np.abs(box.fractions(box.wrap(now - then)[0])) > _SAME_FRAME).any()

    def _begin_block(self, frame: RawFrame, box: Box) -> None:
        """A block begins with the last frame of the one before or, if that was not written, one gap later."""
        if self.steps and frame.tick is not None and frame.tick <= self.steps[-1] - self._offset:
            if frame.block != self._block + 1:
                raise SoftdynError(f"block {frame.block} follows block {self._block}, so its time is unknown")
            repeats = len(self.steps) < 2 or self._repeats(len(self.steps) - 1, frame, box)
            self._offset = self.steps[-1] + (0 if repeats else self.steps[-1] - self.steps[-2]) - frame.tick
        self._block = frame.block

    def _warn_once(self, text: str) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(text, stacklevel=3)

    def _look_for_a_jump_back(self, frame: RawFrame, box: Box, where: str) -> None:
        """For when steps are ignored. A frame that has come before shows that they were times after all."""
        if frame.tick is not None:
            earlier = self._ignored.setdefault(frame.tick, len(self.steps))
            if earlier < len(self.steps) - 1 and self._repeats(earlier, frame, box):
                self._warn_once(
                    f"{where}: this repeats frame {earlier}, so time jumps back here. "
                    "Without --ignore-steps (or ignore_steps), such frames are dropped"
                )

    def step_of(self, frame: RawFrame, box: Box, where: str) -> tuple[int, bool]:
        """A frame's step, and whether it is new."""
        if self._ignore:
            self._look_for_a_jump_back(frame, box, where)
        new_block = frame.block != self._block and not self._ignore
        if new_block:
            self._begin_block(frame, box)
        step = len(self.steps) if frame.tick is None or self._ignore else frame.tick + self._offset
        index = bisect_left(self.steps, step)
        if index == len(self.steps):
            self.steps.append(step)
            self._remembered.extend(frame.positions[:_REMEMBERED].ravel())
            return step, True
        if self.steps[index] != step:
            raise SoftdynError(f"time runs backwards, from step {self.steps[-1]} to {step}. {NOT_TIMES}")
        if not self._repeats(index, frame, box):
            raise SoftdynError(
                f"step {step} comes again with other positions: these are two runs. If one carries on "
                "the other, --ignore-steps (or ignore_steps) takes the frames in the order given."
            )
        if not new_block:
            self._warn_once(f"{where}: step {step} is repeated, so it is dropped, as is any later repeat")
        return step, False
