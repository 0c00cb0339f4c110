"""A trained softness: S = w_0 + Σ_α w_α g_α."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from softdyn.errors import SoftdynError, located
from softdyn.softness import folded
from softdyn.softness.basis import NAMES, Cutoffs
from softdyn.space import analysed, as_configuration
from softdyn.storage import artifacts
from softdyn.storage.reference import resolved

_TERMS = [*NAMES, "intercept", "radial_cutoff", "angular_cutoff"]


@dataclass(frozen=True, eq=False)
class SoftnessModel:
    """``weights`` (266,) multiply the structure functions as they are, not standardised."""

    weights: np.ndarray
    intercept: float
    radial_cutoff: float = Cutoffs.radial
    angular_cutoff: float = Cutoffs.angular

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", np.array(self.weights, dtype=np.float64))
        if self.weights.shape != (len(NAMES),) or not np.isfinite([*self.weights, self.intercept]).all():
            raise SoftdynError(f"weights must be {len(NAMES)} finite numbers, and intercept finite")
        self.weights.flags.writeable = False

    @classmethod
    def load(cls, path: str | Path) -> "SoftnessModel":
        """Read a run's ``softness/model.parquet``, or with ``"reference"`` the model that ships with softdyn.

        That one was trained on the Kob-Andersen liquid at density 1.2, and suits no other.
        """
        path = resolved(path, "model")
        table = artifacts.read_columns(path, ["term", "value"])
        with located(str(path)):
            if table["term"].tolist() != _TERMS:
                raise SoftdynError("this is not a softness model: its terms are not softdyn's")
            return cls(table["value"][:-3], *map(float, table["value"][-3:]))

    def table(self) -> dict[str, np.ndarray]:
        """The columns ``term`` and ``value`` that `load` reads."""
        values = [*self.weights, self.intercept, self.radial_cutoff, self.angular_cutoff]
        return {"term": np.array(_TERMS), "value": np.array(values)}

    def save(self, path: str | Path) -> None:
        artifacts.write_table(path, self.table())

    @property
    def cutoffs(self) -> Cutoffs:
        return Cutoffs(self.radial_cutoff, self.angular_cutoff)

    @cached_property
    def _tables(self) -> np.ndarray:
        return folded.radial_tables(self.weights, self.radial_cutoff)

    def evaluate(self, positions: ArrayLike, types: ArrayLike, box: Any) -> np.ndarray:
        """The softness (N,) of an inherent state. B particles have none, and get NaN."""
        points, species, cell = as_configuration(positions, types, box)
        self.cutoffs.require_room(cell)
        softness = self.intercept + folded.weighted_sums(
            points, species, cell, self.cutoffs, self._tables, self.weights
        )
        if not np.isfinite(softness[analysed(species)]).all():
            raise SoftdynError("positions has two particles at the same place")
        return softness
