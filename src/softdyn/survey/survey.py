"""The survey of a run. Later steps read it, and none guesses again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import present
from softdyn.core.space import Frame
from softdyn.liquid.bonds import Cages
from softdyn.md.potential import NAMED, Liquid
from softdyn.md.recognition import liquids_that_fit
from softdyn.survey.collective import flows, growth_of, require_one_history
from softdyn.survey.diameter import measured_diameter
from softdyn.survey.makeup import Makeup, makeup_of
from softdyn.survey.preparation import Preparation, by_forces, by_rattle
from softdyn.survey.stationarity import changes
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import has_even_stretches

TIME_UNITS = {
    "given": "the unit of frame_interval",
    "file": "the file's unit of time",
    "steps": "the file's steps",
    "frames": "frames",
}
_NAMES = {NAMED["kob-andersen"]: "Kob-Andersen", NAMED["wca"]: "WCA"}
_LOOKED_AT = 9  # frames, of which three are measured


class Survey(BaseModel):
    """What softdyn found a run to be. Print it for the same in words.

    Attributes:
        length_unit: The unit that results are in, as a length in the source. It is 1 unless you give it.
        diameter: That of the large particles, in the unit of the results. It sets only the default
            thresholds, cutoffs and wave number.
        frame_interval: The time between the closest frames.
        clock: Where that came from: "file", "given", or with no times, "steps" or "frames".
        preparation: Of the frames that were analysed: "inherent", "averaged", "thermal" or "unknown".
        cage_relative: Whether you asked for the dynamics relative to each particle's neighbours.
        changes: Whether the dynamics clearly change along the run, as they do in aging.
        liquid: The `Liquid`, if the frames fit just one that softdyn can quench.
    """

    model_config = ConfigDict(frozen=True)
    length_unit: float = 1.0
    diameter: float = 1.0
    frame_interval: float = 1.0
    clock: Literal["given", "file", "steps", "frames"] = "frames"
    preparation: Preparation = "unknown"
    quenched_by: str = ""  # softdyn or LAMMPS
    average: int = 1  # frames
    cage_relative: bool = False
    flows: bool = False
    changes: bool = False
    liquid: Liquid | None = None
    candidates: tuple[Liquid, ...] = ()  # if several fit
    makeup: Makeup = Makeup()  # in diameters

    @property
    def time_unit(self) -> str:
        return TIME_UNITS[self.clock]

    @property
    def file_diameter(self) -> float:
        """In the source's own unit."""
        return self.diameter * self.length_unit

    @property
    def mixture(self) -> Liquid | None:
        """A liquid with these frames' sizes, which all the candidates share."""
        return self.liquid or next(iter(self.candidates), None)

    @property
    def is_kob_andersen_mixture(self) -> bool:
        """With or without its attraction, which a run may be too warm to show."""
        return self.mixture in NAMED.values()

    @property
    def cages(self) -> Cages:
        return Cages(self.mixture)

    @property
    def frames_are(self) -> str:
        return {
            "inherent": "inherent states"
            + (f", as quenched by {self.quenched_by}" if self.quenched_by else ""),
            "averaged": f"averaged over {self.average} frames",
            "thermal": "thermal",
            "unknown": "taken as they are, and not known to be inherent states",
        }[self.preparation]

    def require_one_liquid(self) -> None:
        """Before a potential is applied."""
        if self.candidates:
            raise SoftdynError(
                "Kob-Andersen and WCA both fit these frames, so name their potential: --liquid kob-andersen "
                "or --liquid wca (liquid in Python)"
            )

    def _liquid_in_words(self) -> str:
        liquids = [self.liquid] if self.liquid else self.candidates
        names = [_NAMES.get(liquid, "the mixture that was named") for liquid in liquids]
        name = " or ".join(names) or "none that softdyn knows"
        makeup = self.makeup
        facts = [
            f"{share:.0%} {species}" for species, share in zip(makeup.species, makeup.shares, strict=False)
        ]
        if makeup.density:
            facts.append(f"density {makeup.density:.3g}" + " in diameters" * (self.diameter != 1))
        if makeup.polydispersity:
            facts.append(f"diameters that spread by {makeup.polydispersity:.0%}")
        return f"The liquid is {name} ({', '.join(facts)})"

    def lines(self) -> list[str]:
        apart = "" if self.clock == "frames" else f", with frames {self.frame_interval:g} apart"
        unit = (
            "the file's own unit" if self.length_unit == 1 else f"units of {self.length_unit:g} of the file's"
        )
        return [
            f"Lengths are in {unit}, and defaults suit a diameter of {self.diameter:.4g}. Times are in "
            f"{self.time_unit}{apart}",
            f"{self._liquid_in_words()}. Its frames are {self.frames_are}",
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def sample_of(frames: FrameSeries) -> list[Frame]:
    """The first, middle and last of the frames in which most of the particles are present."""
    indices = np.unique(np.linspace(0, len(frames) - 1, _LOOKED_AT, dtype=int))
    counts = np.array([present(frames.configuration(index)[0]).sum() for index in indices])
    full = indices[counts >= counts.max() / 2]
    return [frames.frame(index) for index in np.unique(full[[0, len(full) // 2, -1]])]


def survey_of_frames(
    sample: Sequence[Frame],
    named: Liquid | None = None,
    species: Sequence[str] = (),
    is_molecular: bool = False,
) -> Survey:
    """Of single frames, with lengths in diameters."""
    makeup = makeup_of(sample, species)
    fitting = [] if makeup.polydispersity or is_molecular else liquids_that_fit(sample, named)
    return Survey(
        preparation=by_forces(sample, fitting) if fitting else "unknown",
        liquid=fitting[0] if len(fitting) == 1 else None,
        candidates=tuple(fitting) if len(fitting) > 1 else (),
        makeup=makeup,
    )


def survey_of_configurations(frames: Sequence[Frame], named: Liquid | None = None) -> Survey:
    """The same in any unit, for frames that are no run."""
    diameter = measured_diameter(frames[:1], named)
    survey = survey_of_frames([frame.in_unit(diameter) for frame in frames], named)
    return survey.model_copy(update={"diameter": diameter})


def _clock(frames: FrameSeries, frame_interval: float | None) -> dict[str, object]:
    if frame_interval:
        return {"clock": "given", "frame_interval": frame_interval}
    if frames.labels.interval > 0:
        return {"clock": "file", "frame_interval": frames.labels.interval}
    if not has_even_stretches(frames.steps):
        return {"clock": "steps", "frame_interval": float(np.diff(frames.steps).min())}
    return {"clock": "frames"}


def surveyed(
    frames: FrameSeries,
    named: Liquid | None = None,
    frame_interval: float | None = None,
    stationary: bool = False,
) -> Survey:
    """``frames`` have their lengths in diameters."""
    is_molecular = frames.labels.molecules is not None
    survey = survey_of_frames(sample_of(frames), named, frames.species, is_molecular)
    found = _clock(frames, frame_interval) | {"diameter": frames.unit}
    if not survey.mixture:
        found["preparation"] = by_rattle(frames)
    growth = growth_of(frames)
    if found["clock"] == "frames":
        require_one_history(growth)
    found["flows"] = not frames.box.is_flat and flows(frames, growth)
    # Long waves and flow move all the particles at once, so there only moves within the cage can be counted.
    cages = survey.cages if frames.box.is_flat or found["flows"] else None
    found["changes"] = not stationary and changes(frames, cages)
    return survey.model_copy(update=found)
