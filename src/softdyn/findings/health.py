"""Checks that a finished run is what it was meant to be. Faults that spoil a run stop it earlier."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from softdyn.findings.published import KINETIC, energy_slopes
from softdyn.findings.steadiness import RUN
from softdyn.md.health import drift
from softdyn.md.tiling import MOST_LIKENESS

_STRETCHES = 16  # of a run, whose scatter gives the error of its heating
_ENERGY_MEMORY = 3  # τ_α over which the energy's slow fluctuations last; about one half-life of Q
_PASSING_CLUSTER = 30  # particles; ordered patches half as large come and go in the liquid
RunKey = tuple[str, float, float]


@dataclass(frozen=True)
class Check:
    check: str
    run: str
    temperature: float
    replica: float
    value: float
    status: str
    rule: str
    advice: str = ""  # a sentence on what a warning means for the results, and then what to change

    def without_its_remedy(self) -> "Check":
        meaning, stop, _ = self.advice.partition(".")
        return replace(self, advice=meaning + stop)

    def __str__(self) -> str:
        if np.isnan(self.value) and not self.rule:
            return f"{self.check}: {self.advice}"
        parts = {"": self.run, "T = ": f"{self.temperature:g}", "replica ": f"{self.replica:g}"}
        where = ", ".join(label + text for label, text in parts.items() if text != "nan")
        return f"{self.check} ({where}) is {self.value:.3g}; wanted: {self.rule}. {self.advice}".strip()


class _Rule(NamedTuple):
    name: str
    wanted: str
    advice: str

    def check(self, run: RunKey, value: float, holds: bool) -> Check:
        kind, temperature, replica = run
        status, advice = ("ok", "") if holds else ("warning", self.advice)
        return Check(
            self.name, kind, float(temperature), float(replica), float(value), status, self.wanted, advice
        )


_STILL_AGING = (
    "The liquid may still be slowing down, which makes its times too short. Raise md.equilibration."
)
_OFF_TEMPERATURE = (
    "The results belong to the measured temperature, not the set one. Raise md.min_equilibration_time and "
    "md.equilibration, which give the run its energy."
)
_EQUILIBRATED = _Rule("equilibration in measured τ_α", "at least 10", _STILL_AGING)
_UNLIKE = _Rule(
    "likeness of the tiled copies",
    f"below {MOST_LIKENESS}",
    "The box still acts as a smaller one. Raise md.equilibration.",
)
_OFFSET = _Rule("relative offset of the NVE temperature", "within ±0.02", _OFF_TEMPERATURE)
_OFFSET_EFFECT = _Rule(
    "change of τ_α by that offset of the temperature, in errors", "within ±2", _OFF_TEMPERATURE
)
_STEADY_ENERGY = _Rule("aging, as the change of U/N", "within 4 errors of 0, or ±0.005", _STILL_AGING)
STEADY_MINIMA = _Rule(
    "aging, as the change of the inherent energy", "within 4 errors of 0, or ±0.01", _STILL_AGING
)
_HEATING = _Rule(
    "NVE heating per particle and τ",
    "within 3 errors of ±1e-6",
    "The run is warmer than it should be between its rescalings. Lower md.timestep.",
)
NO_CRYSTAL = _Rule(
    "crystalline fraction",
    f"below 0.01, or under {_PASSING_CLUSTER} particles",
    "A crystal may be growing, which slows the liquid. Shorten this run, or choose another seed.",
)
_AS_BY_FREUD = _Rule(
    "largest gap between softness and that from freud's neighbours, in its spread",
    "below 0.01",
    "The fast kernel is wrong for these frames, and so is all that rests on softness. Please report it.",
)


def of_softness(sample: pd.DataFrame) -> Check:
    gap = (sample["softness"] - sample["by_freud"]).abs().max() / sample["by_freud"].std()
    return _AS_BY_FREUD.check(("dense", np.nan, np.nan), gap, gap < 0.01)


def of_equilibration(checks: pd.DataFrame) -> Iterator[Check]:
    for row in checks.itertuples():
        run = ("equilibration", row.temperature, row.replica)
        multiple = row.duration / row.relaxation_time
        yield _EQUILIBRATED.check(run, multiple, multiple >= 10)
        if np.isfinite(likeness := getattr(row, "copy_likeness", np.nan)):
            yield _UNLIKE.check(run, likeness, likeness < MOST_LIKENESS)


def energy_memories(energies: pd.DataFrame, checks: pd.DataFrame) -> dict[RunKey, float]:
    """For each run, the share of it that one slow fluctuation of the energy lasts."""
    relaxation_times = checks.groupby("temperature")["relaxation_time"].mean()
    return {
        run: _ENERGY_MEMORY * relaxation_times[run[1]] / np.ptp(rows["time"])
        for run, rows in energies.groupby(RUN)
    }


def of_production(
    energies: pd.DataFrame, memories: Mapping[RunKey, float] | None = None, particles: float = np.inf
) -> Iterator[Check]:
    for run, rows in energies.groupby(RUN):
        offset = rows["kinetic_temperature"].mean() / run[1] - 1
        yield _OFFSET.check(run, offset, abs(offset) < 0.02)

        change, error = drift(rows["potential_energy"].to_numpy(), memory=(memories or {}).get(run, 0))
        yield _STEADY_ENERGY.check(run, change, not abs(change) > max(4 * error, 0.005))

        # Pairs that cross the cutoff make the energy a random walk about its drift.
        unrestored = rows["total_energy"] - rows["energy_correction"].cumsum()
        rises = np.diff(unrestored.iloc[np.linspace(0, len(rows) - 1, _STRETCHES + 1).astype(int)])
        span = np.ptp(rows["time"])
        is_level = abs(rises.sum()) <= 1e-6 * span + 3 * rises.std() * np.sqrt(len(rises))
        yield _HEATING.check(run, rises.sum() / span, is_level)

        crystal = rows["crystal_fraction"].max()
        yield NO_CRYSTAL.check(run, crystal, crystal < max(0.01, _PASSING_CLUSTER / particles))


def of_quenches(quenches: pd.DataFrame, memories: Mapping[RunKey, float] | None = None) -> Iterator[Check]:
    for run, rows in quenches.groupby(RUN):
        change, error = drift(rows["inherent_energy"].to_numpy(), memory=(memories or {}).get(run, 0))
        yield STEADY_MINIMA.check(run, change, not abs(change) > max(4 * error, 0.01))


_HELD = "The model's correlation is below the measured one. Raise md.dense_frames, or lower fits.least_mode."
_CAPPED = "The model's kick is weaker than the measured one. Raise trsp.kick_range, or md.dense_frames."
# A quantity of the summary: its name in words, its least and greatest value, and the advice.
_FIT_LIMITS = {
    "svm_accuracy": (
        "held-out accuracy", 0.8, 1.0,
        "Softness predicts poorly. Raise md.dense_frames, or lower softness.training_temperature.",
    ),
    "correlation_constrained": ("C_S(r) held at the limit of positive definiteness", 0.0, 0.0, _HELD),
    "kick_correlation_constrained": ("ρ(r) held at the limit of positive definiteness", 0.0, 0.0, _HELD),
    "kick_reversibility": (
        "σ_Δ² / σ² η (2 - η) near a rearrangement", 0.85, 1.15,
        "The measured kick breaks time reversal, so its errors are too small. Raise md.dense_frames.",
    ),
    "block_in_half_lives": (
        "half-lives in each independent stretch of the long run", 1.0, np.inf,
        "The run is too short to resolve χ4* and ξ4. Raise md.long_length.",
    ),
    "block_in_relaxation_times": (
        "τ_α in each independent stretch of the dense run", 1.0, np.inf,
        "The run is short beside τ_α, so its errors of ⟨S⟩ and P(R) may be too small. Raise md.dense_frames.",
    ),
    "capping_variance_loss": ("kick variance lost by capping eigenvalues", 0.0, 0.05, _CAPPED),
    "capping_on_site_loss": ("σ_Δ(0) lost by capping eigenvalues", 0.0, 0.15, _CAPPED),
}  # fmt: skip


def _kick_errors(summary: pd.DataFrame) -> dict[str, float]:
    """The errors of the checked quantities that follow the kick's fit, whose noise alone is no fault."""
    fits = summary[summary["source"] == "md"].drop_duplicates("quantity").set_index("quantity")
    fits = fits.reindex(["kick_reversibility", "kick_on_site"])
    # Capping fixes what the model can give, so the share lost moves with the σ_Δ(0) that is asked for.
    errors = {
        "kick_reversibility": fits["error"]["kick_reversibility"],
        "capping_on_site_loss": (fits["error"] / fits["value"])["kick_on_site"],
    }
    return {quantity: error for quantity, error in errors.items() if np.isfinite(error)}


def of_fits(summary: pd.DataFrame) -> Iterator[Check]:
    errors = _kick_errors(summary)
    rows = summary[summary["quantity"].isin(_FIT_LIMITS)].fillna({"value": 0})  # NaN: the run never relaxed
    # First hops come from whatever dense runs there are; those too short for them are marked unresolved.
    rows = rows[rows["source"] != "md_first_hop"]
    # A model's worst capping stands for all of its temperatures.
    capping = rows["quantity"].str.startswith("capping")
    worst_capping = rows[capping].sort_values("value").groupby(["quantity", "source"]).tail(1)
    for row in pd.concat([rows[~capping], worst_capping]).sort_index().itertuples():
        name, low, high, advice = _FIT_LIMITS[row.quantity]
        wanted = f"at least {low:g}" if np.isinf(high) else f"{low:g} to {high:g}" if high > low else "0 (no)"
        slack = 2 * errors.get(row.quantity, 0.0)
        wanted += f", within 2 errors of {slack / 2:.2g}" if slack else ""
        run = (row.source, row.temperature, np.nan)
        yield _Rule(name, wanted, advice).check(run, row.value, low - slack <= row.value <= high + slack)


def of_temperatures(summary: pd.DataFrame) -> Iterator[Check]:
    """An NVE run's offset in temperature, by what it does to τ_α along the run's own τ_α(T)."""
    md = summary[summary["source"] == "md"].set_index(["quantity", "temperature"])
    if "kinetic_temperature" not in md.index or len(tau := md.loc["tau_alpha"].dropna().sort_index()) < 2:
        return
    measured = md.loc["kinetic_temperature", "value"][tau.index].to_numpy()
    change = np.gradient(np.log(tau["value"]), 1 / measured) * (1 / measured - 1 / tau.index.to_numpy())
    for temperature, errors in (change * tau["value"] / tau["error"]).items():
        yield _OFFSET_EFFECT.check(("long", temperature, np.nan), errors, abs(errors) < 2)


def _energy_at_set_temperature(comparison: pd.DataFrame) -> pd.DataFrame:
    """The rows of U/N, moved along the run's own U(T) by the offset of each NVE run's temperature."""
    means = comparison[comparison["quantity"].isin(["potential_energy", "kinetic_temperature"])]
    energy = means[means["quantity"] == "potential_energy"]
    if len(energy) == len(means):
        return energy
    measured = means[means["quantity"] == "kinetic_temperature"].set_index("temperature")["value"]
    offset = energy["temperature"].map(measured) - energy["temperature"]
    slope = energy["temperature"].map(energy_slopes(means))
    # At a fixed total energy, an error in U is the opposite error in the kinetic energy, and the two add.
    error = energy.get("sampling_error", energy["error"]) * (1 + slope / KINETIC)
    return energy.assign(value=energy["value"] - slope * offset, error=error)


def of_published(comparison: pd.DataFrame) -> Iterator[Check]:
    """The curves get some slack, since they are published without errors and have to be interpolated."""
    advice = "This liquid differs from the published one. Raise md.equilibration and md.long_length."
    for quantity, rows in comparison.dropna(subset=["published", "error"]).groupby("quantity"):
        if quantity == "potential_energy":
            rows = _energy_at_set_temperature(comparison).dropna(subset="published")
            allowed = 3 * rows["error"]
            words = "3 errors"
        elif quantity.startswith(("fs_", "g_")):
            allowed = 4 * rows["error"] + 0.02 * rows["published"].max()
            words = "4 errors plus 2% of its peak"
        else:
            allowed = 4 * rows["error"] + 0.02 * rows["published"]
            words = "4 errors plus 2%"
        worst = ((rows["value"] - rows["published"]).abs() / allowed).max()
        rule = _Rule(f"largest gap from the published {quantity}", f"below 1, in units of {words}", advice)
        yield rule.check(("long", rows["temperature"].iloc[0], np.nan), worst, worst < 1)


def of_unresolved(causes: Iterable[tuple[str, str]]) -> Iterator[Check]:
    """Each result that a job could not give, with its cause."""
    for what, cause in dict(causes).items():
        yield Check(f"{what} is unresolved", "", np.nan, np.nan, np.nan, "warning", "", cause)
