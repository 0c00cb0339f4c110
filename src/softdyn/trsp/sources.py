"""The ways to count MD, and the lattice models. One entry here has a model run, compared and drawn."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from softdyn.core import defaults

MEASURED = "trsp_measured"
DISPLACED = "trsp_displaced"
# Of trsp.seeds: the runs of each refit, and of each model between the paper's and the measured one.
REFIT_SHARE = 1 / 4
STEP_SHARE = 1 / 4
# Factors, in the tests of the measured model's lattice.
LARGER_LATTICE = 1.5
LONGER_RANGE = 1.3


@dataclass(frozen=True)
class Source:
    name: str
    label: str
    base: str | None = None  # the model whose fits it runs on; None for MD
    options: Mapping[str, Any] = field(default_factory=dict)  # of `TRSPModel`
    colour: str = "#56B4E9"
    marker: str = "P"
    is_main: bool = True  # False for a variant that has a figure of its own
    seed_share: float = 1  # of trsp.seeds
    pushes: Mapping[str, bool] | None = None  # options of `Pushes`, if Q counts displacements

    @property
    def errors_from(self) -> str | None:
        """The model whose refits give its errors."""
        return self.base if self.pushes is None else DISPLACED

    def shares_the_events_of(self, other: "Source") -> bool:
        return self.pushes is not None and (self.base, self.options) == (other.base, other.options)

    def seeds(self, usual: int) -> int:
        return max(2, math.ceil(self.seed_share * usual))

    @property
    def look(self) -> dict[str, Any]:
        line = "--" if self.base else "-"
        return {"label": self.label, "color": self.colour, "marker": self.marker, "linestyle": line}


# Its kick is the paper's, whatever capping then costs; the health checks report that.
_MEASURED = Source(MEASURED, "TRSP, measured", MEASURED, {"max_variance_loss": 1.0}, "#D55E00", "D")
_DISPLACED = replace(
    _MEASURED, name=DISPLACED, label="TRSP, displaced", colour="#009E73", marker="v", pushes={}
)
_CONTROL = replace(_DISPLACED, is_main=False, seed_share=0.5)
CONTROLS = [
    replace(
        _CONTROL,
        name="trsp_scattered",
        label="scattered events",
        colour="0.55",
        marker="x",
        pushes={"is_scattered": True},
    ),
    replace(
        _CONTROL,
        name="trsp_displaced_paper",
        label="the paper's fits",
        colour="#54278F",
        marker="s",
        base="trsp",
    ),
    replace(
        _CONTROL,
        name="trsp_displaced_own",
        label="pushes of each T",
        colour="#E69F00",
        marker="^",
        pushes={"is_own": True},
    ),
]
SOURCES = [
    Source("md", "MD", colour="black", marker="o"),
    Source("md_first_hop", "MD, first hop", colour="0.55", marker="o"),
    Source("trsp", "TRSP", "trsp", colour="#54278F", marker="s"),
    _MEASURED,
    _DISPLACED,
    *CONTROLS,
    # It takes four times as many events for a half-life.
    Source(
        "trsp_single_site", "single sites", "trsp", {"cluster": "single_site"}, "#E69F00", "^", False, 0.5
    ),
]
MAIN = {source.name: source.label for source in SOURCES if source.is_main}


def weakened(factors: Iterable[float] = defaults.WEAKENING) -> list[Source]:
    """The paper's model with weaker kicks, from the milder to the weakest."""
    looks = zip(sorted(factors, reverse=True), ("#0072B2", "#009E73"), "Dv", strict=True)
    return [
        Source(
            f"trsp_weak_{c:g}", f"TRSP, $c = {c:g}$", "trsp", {"facilitation": c}, colour, marker, False, 0.5
        )
        for c, colour, marker in looks
    ]


def every_source(weakening: Iterable[float] = defaults.WEAKENING) -> dict[str, Source]:
    return {source.name: source for source in (*SOURCES, *weakened(weakening))}


def pairs_of(sources: Mapping[str, Source]) -> list[tuple[str, str]]:
    """Each model, with each count of MD."""
    models = [name for name, source in sources.items() if source.base]
    return [(model, name) for model in models for name, source in sources.items() if not source.base]
