"""The basis "cage": averaged functions of the inherent state and the cage state, and how those differ."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Frame, analysed, as_configuration
from softdyn.md.cage_state import cage_state
from softdyn.md.engine import create_engine, inherent_state
from softdyn.md.potential import KOB_ANDERSEN, Liquid
from softdyn.softness.averaging import averaging_matrix
from softdyn.softness.features import FIELD_DEPTHS, Basis, at_each_depth
from softdyn.survey.survey import Survey

_MOVES = ("thermal_to_cage", "thermal_to_inherent", "cage_to_inherent", "log_variance")


class _OfAState(Basis):
    """The mean place of a particle that flips between two can overlap a neighbour, with no real energy."""

    most_excess_energy = 2.0  # in ε_AA; some five standard deviations of an inherent state's


@dataclass(frozen=True)
class CageBasis(Basis):
    """It takes thermal configurations."""

    temperature: float = 1.0
    liquid: Liquid = KOB_ANDERSEN

    @classmethod
    def over(cls, basis: Basis, temperature: float, liquid: Liquid) -> "CageBasis":
        shared = {field.name: getattr(basis, field.name) for field in fields(Basis)}
        return cls(**shared, temperature=temperature, liquid=liquid)

    @cached_property
    def _of_a_state(self) -> Basis:
        return _OfAState(**{field.name: getattr(self, field.name) for field in fields(Basis)})

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (
            *(f"{state}_{name}" for state in ("inherent", "cage") for name in self._of_a_state.names),
            *(f"mean{depth}_{move}_{kind}" for depth in FIELD_DEPTHS for kind in "AB" for move in _MOVES),
        )

    def functions(self, whole: Frame, chosen: np.ndarray) -> np.ndarray:
        self.require_suited(whole.types, whole.box)
        thermal, types, cell, _ = frame = as_configuration(*whole.in_unit(self.scale)[:3])
        inherent = inherent_state(frame, self.liquid).positions
        engine = create_engine("builtin", types, cell, liquid=self.liquid)
        cage, variances = cage_state(engine, thermal, self.temperature)

        distances = np.linalg.norm([thermal - cage, thermal - inherent, cage - inherent], axis=2)
        moves = np.column_stack([*distances, np.log(variances)])
        by_species = np.hstack([moves * (types == kind)[:, None] for kind in (0, 1)])
        averaged = at_each_depth(by_species, averaging_matrix(cage, cell, np.ones(len(cage), bool)))
        states = (whole._replace(positions=self.scale * state) for state in (inherent, cage))
        return np.hstack([*(self._of_a_state.functions(state, chosen) for state in states), averaged[chosen]])

    def folded(self, weights: np.ndarray) -> Any:
        """Beside its MD, listing the functions costs little."""
        return weights.T

    def weighted(self, whole: Frame, weights: Any) -> np.ndarray:
        large = np.flatnonzero(analysed(whole.types))
        result = np.full((len(whole.types), weights.shape[1]), np.nan)
        result[large] = self.functions(whole, large) @ weights
        return result


def basis_for(frame: Frame, name: str, scale: float, survey: Survey, temperature: float | None) -> Basis:
    """Any of the three, for a frame that ``survey`` describes."""
    is_sized = survey.makeup.polydispersity is not None
    if name != "cage":
        return Basis.suited_to(frame, name, scale, survey.liquid, is_sized)
    if not (survey.liquid and survey.preparation == "thermal" and temperature):
        raise SoftdynError(
            "the basis cage needs thermal configurations, their temperature, and a liquid that softdyn can "
            "simulate; name that as liquid, unless it is Kob-Andersen or WCA"
        )
    return CageBasis.over(
        Basis.suited_to(frame, "averaged", scale, survey.liquid), temperature, survey.liquid
    )
