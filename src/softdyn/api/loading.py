"""From a user's source to the frames that are analysed: read, surveyed, and quenched or averaged."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import freud
import numpy as np
from threadpoolctl import threadpool_limits

from softdyn.api.quenched import quench_once
from softdyn.core.errors import SoftdynError, located
from softdyn.core.options import LoadingOptions
from softdyn.core.space import Frame, analysed
from softdyn.core.workers import Workers
from softdyn.liquid.bonds import Cages
from softdyn.md.lammps_input import read_lines, type_numbers
from softdyn.md.potential import KOB_ANDERSEN, Liquid, as_liquid
from softdyn.md.recognition import size_in
from softdyn.steps.quench import Quencher
from softdyn.survey.diameter import measured_diameter
from softdyn.survey.makeup import makeup_of
from softdyn.survey.survey import Survey, sample_of, surveyed
from softdyn.trajectory.formats.sources import files_of, name_of, names_files
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.store.inherent import write_averages
from softdyn.trajectory.timing import times_of


@contextmanager
def working(threads: int | None, progress: bool) -> Iterator[Workers]:
    """Frames go to the threads whole. The libraries get none, or their sums would depend on how many."""
    with threadpool_limits(1), freud.parallel.NumThreads(1):
        yield Workers.of(threads, progress)


class SurveyedRun(NamedTuple):
    """Frames with their lengths in diameters, and what they are."""

    frames: FrameSeries
    survey: Survey
    quenched_before: bool = False
    topology: Path | None = None  # the file that would list its bonds

    @property
    def lead(self) -> int:
        """How many frames before a rearrangement its structure is taken. An average could hold its start."""
        return self.survey.average if self.survey.average > 1 else 0

    @property
    def times(self) -> np.ndarray:
        """Of each frame, from the first."""
        return times_of(self.frames.steps, self.survey.frame_interval)

    @property
    def cages(self) -> Cages | None:
        """If the user asked for motion relative to them."""
        return self.survey.cages if self.survey.cage_relative else None

    def in_diameters(self, given: float | None, power: int = 1) -> float | None:
        """A length that the user gives, or a ``power`` of one."""
        return given and given / self.survey.diameter**power

    @property
    def description(self) -> str:
        frames = self.frames
        count = (analysed(frames.types) & ~frames.frozen).sum()
        parts = [f"{len(frames)} frames of {len(frames.types)} particles, of which {count} are analysed"]
        if len(frames.species) > 1:
            parts[0] += f" (species {frames.species[0]})"
        if molecules := frames.labels.molecules:
            parts.append(f"in {molecules.labels.max() + 1} molecules")
        if frames.box.is_flat:
            parts.append("in two dimensions")
        if frames.box.is_open:
            parts.append("with open sides or vacuum")
        if frames.boxes[-1] != frames.box:
            parts.append("in a changing box")
        return ", ".join(parts)


class Loading(LoadingOptions):
    """What those options do."""

    @classmethod
    def of(cls, options: LoadingOptions) -> "Loading":
        loading = cls(**{name: getattr(options, name) for name in LoadingOptions.model_fields})
        if loading.quenches and loading.average > 1:
            raise SoftdynError("an average stands in for a quench, so give only one of them")
        if loading.quench_with and loading.named_liquid not in (None, KOB_ANDERSEN):
            raise SoftdynError("quench_with and liquid each name a potential, so give only one of them")
        return loading

    @property
    def named_liquid(self) -> Liquid | None:
        return None if self.liquid is None else as_liquid(self.liquid)

    @property
    def quenches(self) -> bool:
        return self.quench or bool(self.quench_with)

    def files(self, source: Any) -> list[Path]:
        return files_of(source, self.columns) if names_files(source) else []

    def diameter_of(self, sample: Sequence[Frame]) -> float:
        """In the source's unit."""
        return self.length_unit or measured_diameter(sample, self.named_liquid)

    def read(
        self,
        source: Any,
        target: Path,
        workers: Workers,
        diameter_of: Callable[[Sequence[Frame]], float] | None = None,
    ) -> SurveyedRun:
        """``diameter_of`` replaces the usual measure, where a model or another run has set the diameter."""
        convert(source, target, self.species_a, reading=self, workers=workers)
        with located(name_of(source)):
            diameter = (diameter_of or self.diameter_of)(sample := sample_of(FrameSeries([target])))
            frames = FrameSeries([target], diameter)
            survey = surveyed(frames, self.named_liquid, self.frame_interval, self.stationary)
        unit = self.length_unit or 1.0
        if (
            diameter != unit
            and survey.mixture
            and not any(size_in(frame, survey.mixture) for frame in sample)
        ):
            # At the right guess of the diameter, any density would pass for that of the liquid.
            survey = survey.model_copy(update={"liquid": None, "candidates": ()})
        asked = {"length_unit": unit, "diameter": diameter / unit, "cage_relative": bool(self.cage_relative)}
        topology = next(iter(self.files(self.topology or source)), None)
        return SurveyedRun(frames, survey.model_copy(update=asked), topology=topology)

    def _quencher(self, run: SurveyedRun) -> Quencher:
        survey = run.survey
        if not self.quench_with:
            survey.require_one_liquid()
        liquid = self.named_liquid or survey.liquid or KOB_ANDERSEN
        return Quencher(liquid, self.quench_with, survey.file_diameter, topology=run.topology)

    def potential_of(self, run: SurveyedRun) -> Quencher | None:
        """If it is known."""
        return self._quencher(run) if self.quench_with or run.survey.liquid else None

    def require_preparable(self, run: SurveyedRun) -> None:
        if self.quenches:
            self._quencher(run).require_suited(run.frames)
        if self.quench and not (self.quench_with or run.survey.liquid) and run.survey.diameter != 1:
            raise SoftdynError("its forces do not tell σ_AA, so give that as --length-unit (or length_unit)")

    def prepared(
        self, run: SurveyedRun, target: Path, workers: Workers, places: Sequence[Path] = ()
    ) -> SurveyedRun:
        """The run without its vibration, if these options ask for that.

        An earlier quench is sought in the results here, beside this one, and in further ``places``.
        """
        self.require_preparable(run)
        earlier = None
        found: dict[str, Any]
        if self.average > 1:
            write_averages(run.frames, self.average, target)
            frames = FrameSeries([target])
            found = {"preparation": "averaged", "average": self.average}
        elif self.quenches:
            quencher = self._quencher(run)
            beside = [self.resume_in.absolute().parent.parent] if self.resume_in else []
            earlier = quench_once(
                quencher, run.frames, target, workers, self.resume_in, [Path(), *beside, *places]
            )
            frames = FrameSeries([target], run.frames.unit)
            found = {"preparation": "inherent", "quenched_by": "softdyn", "liquid": quencher.liquid}
            if self.quench_with:
                found |= {"quenched_by": self._lammps_in_words(run.frames), "liquid": None, "candidates": ()}
        else:
            return run
        found["makeup"] = makeup_of(sample_of(frames), frames.species)
        return SurveyedRun(frames, run.survey.model_copy(update=found), earlier is not None, run.topology)

    def _lammps_in_words(self, frames: FrameSeries) -> str:
        """With each species' type, unless that is its name."""
        if not self.quench_with or len(frames.species) == 1 or frames.labels.molecules:
            return "LAMMPS"
        numbers = type_numbers(read_lines(self.quench_with), frames.species, frames.labels.elements)
        pairs = sorted(zip(numbers, frames.species, strict=True))
        renamed = ", ".join(f"{name} as type {number}" for number, name in pairs if name != str(number))
        return f"LAMMPS, with {renamed}" if renamed else "LAMMPS"
