"""The survey of a run. Later steps read it, and none guesses again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from softdyn.liquid.bonds import Cages
from softdyn.md.potential import NAMED, Liquid
from softdyn.md.recognition import recognised
from softdyn.neighbours import present
from softdyn.space import System
from softdyn.survey.makeup import Makeup, makeup_of
from softdyn.survey.preparation import Preparation, by_forces, by_rattle
from softdyn.survey.together import growth_of, moves_together, require_one_history
from softdyn.trajectory.store import FrameSeries

TIME_UNITS = {"given": "the unit of frame_interval", "file": "the file's unit of time", "frames": "frames"}
_NAMES = {NAMED["kob-andersen"]: "Kob-Andersen", NAMED["wca"]: "WCA"}
_CAGE_RELATIVE = "Displacements are taken relative to each particle's neighbours (cage_relative)"
_LOOKED_AT = 9  # frames, of which three are measured


class Survey(BaseModel):
    """What softdyn found a run to be. Print it for the same in words.

    Attributes:
        length_unit: The large particles' diameter, in the source's unit. Results are in it.
        frame_interval: The time between the closest frames.
        clock: Where that came from: "file", "given", or "frames" if times only count them.
        preparation: Of the frames that were analysed: "inherent", "averaged", "thermal" or "unknown".
        cage_relative: Whether displacements are taken relative to each particle's neighbours.
        liquid: The `Liquid`, if it is one that softdyn can quench.
    """

    model_config = ConfigDict(frozen=True)
    length_unit: float = 1.0
    frame_interval: float = 1.0
    clock: Literal["given", "file", "frames"] = "frames"
    preparation: Preparation = "unknown"
    quenched_by: str = ""  # softdyn or LAMMPS
    average: int = 1  # frames
    cage_relative: bool = False
    liquid: Liquid | None = None
    makeup: Makeup = Makeup()

    @property
    def time_unit(self) -> str:
        return TIME_UNITS[self.clock]

    @property
    def cages(self) -> Cages | None:
        return Cages(self.liquid) if self.cage_relative else None

    @property
    def frames_are(self) -> str:
        return {
            "inherent": "inherent states"
            + (f", as quenched by {self.quenched_by}" if self.quenched_by else ""),
            "averaged": f"averaged over {self.average} frames",
            "thermal": "thermal",
            "unknown": "taken as they are, and not known to be inherent states",
        }[self.preparation]

    def taken_as_inherent(self, by_lammps: bool = False) -> Survey:
        """A liquid under whose potential the frames are not at rest is not theirs."""
        is_theirs = self.preparation == "inherent" and not by_lammps
        return self.model_copy(
            update={"preparation": "inherent", "liquid": self.liquid if is_theirs else None}
        )

    def _liquid_in_words(self) -> str:
        name = (
            _NAMES.get(self.liquid, "the mixture that was named")
            if self.liquid
            else "none that softdyn knows"
        )
        makeup = self.makeup
        facts = [
            f"{share:.0%} {species}" for species, share in zip(makeup.species, makeup.shares, strict=False)
        ]
        if makeup.density:
            facts.append(f"density {makeup.density:.3g}")
        if makeup.polydispersity:
            facts.append(f"diameters that spread by {makeup.polydispersity:.0%}")
        return f"The liquid is {name} ({', '.join(facts)})"

    def lines(self) -> list[str]:
        apart = "" if self.clock == "frames" else f", with frames {self.frame_interval:g} apart"
        return [
            f"The unit of length is {self.length_unit:.4g} of the file's. Times are in "
            f"{self.time_unit}{apart}",
            f"{self._liquid_in_words()}. Its frames are {self.frames_are}",
            *([_CAGE_RELATIVE] if self.cage_relative else []),
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def sample_of(frames: FrameSeries) -> list[System]:
    """The first, middle and last of the frames in which most of the particles are present."""
    indices = np.unique(np.linspace(0, len(frames) - 1, _LOOKED_AT, dtype=int))
    counts = np.array([present(frames.configuration(index)[0]).sum() for index in indices])
    full = indices[counts >= counts.max() / 2]
    return [frames.system(index) for index in np.unique(full[[0, len(full) // 2, -1]])]


def liquid_of(sample: Sequence[System], named: Liquid | None = None) -> Liquid | None:
    return next(filter(None, (recognised(*frame, named) for frame in sample)), None)


def survey_of_frames(
    sample: Sequence[System],
    named: Liquid | None = None,
    species: Sequence[str] = (),
    sizes: np.ndarray | None = None,
) -> Survey:
    """Of single frames, in the unit of length."""
    liquid = liquid_of(sample, named) if sizes is None else None
    preparation = by_forces(sample, liquid) if liquid else "unknown"
    return Survey(preparation=preparation, liquid=liquid, makeup=makeup_of(sample, species, sizes))


def surveyed(
    frames: FrameSeries,
    named: Liquid | None = None,
    frame_interval: float | None = None,
    cage_relative: bool | None = False,
) -> Survey:
    """``frames`` are in the unit of length already."""
    survey = survey_of_frames(sample_of(frames), named, frames.species, frames.sizes(0))
    found: dict[str, object] = {"length_unit": frames.unit}
    if frame_interval:
        found |= {"clock": "given", "frame_interval": frame_interval}
    elif frames.labels.interval > 0:
        found |= {"clock": "file", "frame_interval": frames.labels.interval}
    if not survey.liquid:
        found["preparation"] = by_rattle(frames)
    growth = growth_of(frames, survey.liquid)
    if "clock" not in found:
        require_one_history(growth)
    found["cage_relative"] = moves_together(growth) if cage_relative is None else cage_relative
    return survey.model_copy(update=found)
