"""The numbers that define the model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any

from softdyn.core.errors import SoftdynError, located
from softdyn.fitting.laws import Arrhenius, Decay, Rate, bare_rate, plaquette_correlation
from softdyn.storage import artifacts
from softdyn.storage.reference import resolved
from softdyn.storage.yaml_files import read_yaml

_POSITIVE = ("_variance", "_length", "_spacing", "_duration")  # endings of names
_NOT_NEGATIVE = ("_amplitude", "_on_site")
_LAW = [field.name for field in fields(Arrhenius)]


@dataclass(frozen=True, kw_only=True)
class TRSPParameters:
    """The numbers that define `TRSPModel`, in the units of the liquid that they were fitted to.

    With σ² = ``softness_variance``, and each form in r holding for r > 0:

    - <S> = ``mean_intercept`` + ``mean_slope`` / T
    - C(r) = σ² ``correlation_amplitude`` exp(-r/``softness_length``), and C(0) = σ²
    - σ_Δ(r) = σ ``kick_amplitude`` exp(-r/``kick_length``), and σ_Δ(0) = σ ``kick_on_site``
    - ρ(r) = ``kick_correlation_amplitude`` exp(-r/``kick_correlation_length``), and ρ(0) = 1
    - P(R|S) = exp(Σ - ΔE/T), ΔE = ε0 + ε1 S + ε2 S², Σ = ``entropy_0`` + (ε1 S + ε2 S²)/T0

    A particle rearranges at the rate P(R|S)/``rearrangement_duration``. The ``bare_`` values give the
    same law for a plaquette; without them it follows from the observed law at each temperature.

    Examples:
        >>> from dataclasses import replace
        >>> fitted = softdyn.TRSPParameters.load("reference")
        >>> replace(fitted, kick_length=2.0).kick_length
        2.0

    References:
        Ridout and Liu, arXiv:2406.05868.
    """

    softness_variance: float
    mean_intercept: float
    mean_slope: float
    correlation_amplitude: float
    softness_length: float
    lattice_spacing: float
    rearrangement_duration: float
    kick_on_site: float
    kick_amplitude: float
    kick_length: float
    kick_correlation_amplitude: float
    kick_correlation_length: float
    epsilon_0: float
    epsilon_1: float
    epsilon_2: float
    entropy_0: float
    onset_temperature: float
    bare_epsilon_0: float | None = None
    bare_epsilon_1: float | None = None
    bare_epsilon_2: float | None = None
    bare_entropy_0: float | None = None
    bare_onset_temperature: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is None and name.startswith("bare_"):
                continue
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise SoftdynError(f"{name} must be a finite number, not {value!r}")
            if (name.endswith(_POSITIVE) and value <= 0) or (name.endswith(_NOT_NEGATIVE) and value < 0):
                raise SoftdynError(f"{name} must be positive, not {value!r}")
            if name.endswith("onset_temperature") and value == 0:
                raise SoftdynError(f"{name} cannot be 0")
        if len({getattr(self, f"bare_{name}") is None for name in _LAW}) > 1:
            raise SoftdynError("give all five bare_ values, or none")

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> TRSPParameters:
        known = {field.name: field.default for field in fields(cls)}
        if unknown := [str(name) for name in values if name not in known]:
            raise SoftdynError(f"unknown parameter {', '.join(unknown)}")
        if missing := [name for name, default in known.items() if default is MISSING and name not in values]:
            raise SoftdynError(f"missing parameter {', '.join(missing)}")
        return cls(**values)

    @classmethod
    def from_table(cls, table: Any) -> TRSPParameters:
        """From the columns ``quantity``, ``temperature`` and ``value`` of a run's fitted parameters."""
        names = {field.name for field in fields(cls)}
        rows = zip(table["quantity"], table["temperature"], table["value"], strict=True)
        return cls.from_mapping(
            {name: float(value) for name, at, value in rows if name in names and math.isnan(at)}
        )

    @classmethod
    def load(cls, path: str | Path) -> TRSPParameters:
        """Read a YAML file of these names, or a run's ``fits/parameters.parquet``.

        ``"reference"`` gives the fits to the Kob-Andersen liquid that ship with softdyn.
        """
        path = resolved(path, "parameters")
        tabular = Path(path).suffix.lower() == ".parquet"
        content = (
            artifacts.read_columns(path, ["quantity", "temperature", "value"]) if tabular else read_yaml(path)
        )
        with located(str(path)):
            return cls.from_table(content) if tabular else cls.from_mapping(content)

    @property
    def correlation(self) -> Decay:
        """C(r)/σ²."""
        return Decay(1.0, self.correlation_amplitude, self.softness_length)

    @property
    def kick_size(self) -> Decay:
        """σ_Δ(r)/σ."""
        return Decay(self.kick_on_site, self.kick_amplitude, self.kick_length)

    @property
    def kick_correlation(self) -> Decay:
        return Decay(1.0, self.kick_correlation_amplitude, self.kick_correlation_length)

    def mean(self, temperature: float) -> float:
        return self.mean_intercept + self.mean_slope / temperature

    def law(self, bare: bool = False) -> Arrhenius:
        return Arrhenius(*(getattr(self, f"bare_{name}" if bare else name) for name in _LAW))

    def plaquette_rate(self, temperature: float) -> Rate:
        if self.bare_epsilon_0 is not None:
            return self.law(bare=True).at(temperature)
        c = plaquette_correlation(self.correlation, self.lattice_spacing)
        return bare_rate(self.law().at(temperature), self.mean(temperature), self.softness_variance, c)
