"""A user's trajectories, as the plan sees them: each one's units and size."""

from functools import cached_property
from typing import TYPE_CHECKING

from softdyn.errors import SoftdynError
from softdyn.md.potential import Liquid
from softdyn.settings.keys import TrajectoryFile
from softdyn.trajectory.formats.sources import files_of

if TYPE_CHECKING:
    from softdyn.survey.first_look import FirstLook

READING = {"box", "topology", "ignore_steps", "skip_frames", "keep_drift", "columns", "scale"}


class OwnFile:
    """``earlier`` are those before it in the settings."""

    def __init__(self, entry: TrajectoryFile, liquid: Liquid, earlier: list["OwnFile"]) -> None:
        self.entry = entry
        self._liquid = liquid
        self._earlier = list(earlier)

    @cached_property
    def look(self) -> "FirstLook":
        from softdyn.survey.first_look import first_look  # a run with no files needs no reader
        from softdyn.trajectory.repairs.frames import Reading

        entry = self.entry
        reading = Reading(**entry.model_dump(include=READING))
        return first_look(files_of(entry.path, entry.columns), entry.species_a, reading, self._liquid)

    @cached_property
    def length_unit(self) -> float:
        """Files in one unit share one measure of it, or their softness would differ by its noise."""
        if self.entry.length_unit:
            return self.entry.length_unit
        from softdyn.neighbours import is_same_unit

        own = self.look.length_unit
        return next((file.length_unit for file in self._earlier if is_same_unit(own / file.length_unit)), own)

    @property
    def frame_interval(self) -> float:
        if interval := self.entry.frame_interval or self.look.frame_interval:
            return interval
        raise SoftdynError(f"{self.entry.path} has no times, so give its frame_interval")
