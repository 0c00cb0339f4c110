"""The ways to count MD, and the lattice models. One entry here has a model run, compared and drawn."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from softdyn import defaults

MEASURED = "trsp_measured"
# Of trsp.seeds: the runs of each refit, and of each model between the paper's and the measured one.
REFIT_SHARE = 1 / 4
STEP_SHARE = 1 / 2
# Factors, in the tests of the measured model's lattice.
LARGER_LATTICE = 1.5
LONGER_RANGE = 1.3


@dataclass(frozen=True)
class Source:
    name: str
    label: str
    base: str | None = (
        None  # the model whose fits it runs on, and whose errors of them it shares; None for MD
    )
    options: Mapping[str, Any] = field(default_factory=dict)  # of `TRSPModel`
    colour: str = "#56B4E9"
    marker: str = "P"
    is_main: bool = True  # False for a variant that has a figure of its own
    seed_share: float = 1  # of trsp.seeds

    def seeds(self, usual: int) -> int:
        return max(2, math.ceil(self.seed_share * usual))

    @property
    def look(self) -> dict[str, Any]:
        line = "--" if self.base else "-"
        return {"label": self.label, "color": self.colour, "marker": self.marker, "linestyle": line}


SOURCES = [
    Source("md", "MD", colour="black", marker="o"),
    Source("md_first_hop", "MD, first hop", colour="0.55", marker="o"),
    Source("trsp", "TRSP", "trsp", colour="#54278F", marker="s"),
    # Its kick is the paper's, whatever capping then costs; the health checks report that.
    Source(MEASURED, "TRSP, measured", MEASURED, {"max_variance_loss": 1.0}, "#D55E00", "D"),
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
        Source(f"trsp_weak_{c:g}", f"TRSP, $c = {c:g}$", "trsp", {"facilitation": c}, colour, marker, False)
        for c, colour, marker in looks
    ]


def every_source(weakening: Iterable[float] = defaults.WEAKENING) -> dict[str, Source]:
    return {source.name: source for source in (*SOURCES, *weakened(weakening))}


def pairs_of(sources: Mapping[str, Source]) -> list[tuple[str, str]]:
    """Each model, with each count of MD."""
    models = [name for name, source in sources.items() if source.base]
    return [(model, name) for model in models for name, source in sources.items() if not source.base]
