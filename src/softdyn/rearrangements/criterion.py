"""What counts as a rearrangement. A model keeps the criterion that it was trained to predict."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from softdyn.core import defaults

LABELS = {"p_hop": "p_hop", "d2min": "D²min"}


class Criterion(BaseModel):
    """A particle rearranges while its ``indicator`` is above ``threshold``. None leaves a choice open."""

    model_config = ConfigDict(frozen=True)
    indicator: Literal["p_hop", "d2min"] | None = None
    threshold: float | None = None  # in squared diameters
    half_window: int | None = None
    lag: int | None = None
    cage_relative: bool | None = None  # of p_hop

    def completed_by(self, other: "Criterion") -> "Criterion":
        """A threshold belongs to its indicator."""
        is_another = self.indicator and other.indicator and self.indicator != other.indicator
        usable = other.model_copy(update={"threshold": None}) if is_another else other
        return usable.model_copy(update=self.model_dump(exclude_none=True))

    def for_a_run(self, is_sheared: bool, is_flat: bool) -> "Criterion":
        """With all but the threshold decided. In a plane, long waves would pass for hops."""
        usual = Criterion(
            indicator="d2min" if is_sheared else "p_hop",
            half_window=defaults.HALF_WINDOW,
            lag=defaults.D2MIN_LAG,
            cage_relative=is_flat,
        )
        return self.completed_by(usual)

    @property
    def name(self) -> str:
        """Of the indicator's table."""
        return self.indicator or "p_hop"

    def frames_in(self, indicator: str) -> int:
        """The frames on each side of p_hop, or those that D²min spans."""
        return (
            self.half_window or defaults.HALF_WINDOW
            if indicator == "p_hop"
            else self.lag or defaults.D2MIN_LAG
        )

    def in_words(self, diameter: float) -> str:
        frames = self.frames_in(self.name)
        if self.name == "d2min":
            measure = f"its D²min over {frames} frame{'s' if frames > 1 else ''}"
        else:
            way = "cage-relative " if self.cage_relative else ""
            measure = f"its {way}p_hop, with {frames} frames on each side,"
        return f"A particle rearranges while {measure} is above {(self.threshold or 0) * diameter**2:.3g}"


def stored_criterion(note: Mapping[str, Any]) -> Criterion:
    """From a model's metadata. Where that has no criterion, its settings tell part of one."""
    if "criterion" in note:
        return Criterion.model_validate(note["criterion"])
    settings = note.get("settings") or {}
    if of_the_workflow := settings.get("rearrangements"):
        return Criterion(indicator="p_hop", **of_the_workflow)
    stated = {name: settings.get(name) for name in ("indicator", "half_window", "lag")}
    return Criterion(**stated, cage_relative=note.get("survey", {}).get("cage_relative") or None)
