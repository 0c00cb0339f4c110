"""A user's trajectories, as the plan sees them: each one's units and size."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from softdyn.core.errors import SoftdynError
from softdyn.core.options import Reading
from softdyn.md.potential import Liquid
from softdyn.settings.keys import TrajectoryFile
from softdyn.storage.artifacts import read_provenance
from softdyn.trajectory.formats.sources import files_of

if TYPE_CHECKING:
    from softdyn.survey.first_look import FirstLook

READING = Reading.model_fields.keys() & TrajectoryFile.model_fields.keys()


class OwnFile:
    """``imported`` is the table that its import writes, and ``first`` the file whose diameter it shares."""

    def __init__(
        self, entry: TrajectoryFile, liquid: Liquid, imported: Path, first: "OwnFile | None"
    ) -> None:
        self.entry = entry
        self._liquid = liquid
        self._imported = imported
        self._first = first or self

    @cached_property
    def look(self) -> "FirstLook":
        from softdyn.survey.first_look import first_look  # a run with no files needs no reader

        entry = self.entry
        reading = Reading(**entry.model_dump(include=READING))
        return first_look(files_of(entry.path, entry.columns), entry.species_a, reading, self._liquid)

    @cached_property
    def _stated_unit(self) -> float | None:
        """The user's. A folder whose results are in a measured unit keeps that, so that nothing is redone."""
        if self.entry.length_unit or not self._imported.exists():
            return self.entry.length_unit
        note = read_provenance(self._imported)
        survey = note.get("survey", {})
        entries = note["settings"]["trajectories"]
        was_measured = any(entry["path"] == self.entry.path and not entry["length_unit"] for entry in entries)
        return survey.get("length_unit") if was_measured and "diameter" not in survey else None

    @cached_property
    def diameter(self) -> float:
        """In the unit of the results. All files share one."""
        from softdyn.core.neighbours import is_same_unit

        own = 1.0 if self._stated_unit else self.look.diameter
        shared = own if self._first is self else self._first.diameter
        if not is_same_unit(own / shared) or (self._stated_unit and shared != 1):
            raise SoftdynError(
                f"{self.entry.path}: its diameter is {own:g}, and that of {self._first.entry.path} is "
                f"{shared:g}. Give each file its length_unit"
            )
        return shared

    @property
    def length_unit(self) -> float:
        """The diameter in the file's own unit. Its frames are stored in that."""
        return self.diameter * (self._stated_unit or 1.0)

    @property
    def frame_interval(self) -> float:
        if interval := self.entry.frame_interval or self.look.frame_interval:
            return interval
        raise SoftdynError(f"{self.entry.path} has no times, so give its frame_interval")
