"""Checks that a finished run is what it was meant to be. Faults that spoil a run stop it earlier."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from softdyn.md.health import drift
from softdyn.md.tiling import MOST_LIKENESS

_STRETCHES = 16  # of a run, whose scatter gives the error of its heating
_EQUIPARTITION = 1.5  # dK/dT of a particle, and dU/dT of a harmonic solid
_RUN = ["kind", "temperature", "replica"]


@dataclass(frozen=True)
class Check:
    check: str
    run: str
    temperature: float
    replica: float
    value: float
    status: str
    rule: str

    def __str__(self) -> str:
        parts = {"": self.run, "T = ": f"{self.temperature:g}", "replica ": f"{self.replica:g}"}
        where = ", ".join(label + text for label, text in parts.items() if text != "nan")
        return f"{self.check} ({where}) is {self.value:.3g}; wanted: {self.rule}"


def _check(name: str, run: tuple[str, float, float], value: float, good: bool, rule: str) -> Check:
    return Check(name, run[0], float(run[1]), float(run[2]), float(value), "ok" if good else "warning", rule)


def of_equilibration(checks: pd.DataFrame) -> Iterator[Check]:
    for row in checks.itertuples():
        multiple, run = row.duration / row.relaxation_time, ("equilibration", row.temperature, row.replica)
        yield _check("equilibration in measured τ_α", run, multiple, multiple >= 10, "at least 10")
        if np.isfinite(likeness := getattr(row, "copy_likeness", np.nan)):
            rule = f"below {MOST_LIKENESS}"
            yield _check("likeness of the tiled copies", run, likeness, likeness < MOST_LIKENESS, rule)


def of_production(energies: pd.DataFrame) -> Iterator[Check]:
    for run, rows in energies.groupby(_RUN):
        offset = rows["kinetic_temperature"].mean() / run[1] - 1
        yield _check(
            "relative offset of the NVE temperature", run, offset, abs(offset) < 0.02, "within ±0.02"
        )
        change, error = drift(rows["potential_energy"].to_numpy())
        aging = abs(change) > max(4 * error, 0.005)
        yield _check("aging, as the change of U/N", run, change, not aging, "within 4 errors of 0, or ±0.005")
        # Pairs that cross the cutoff make the energy a random walk about its drift.
        unrestored = rows["total_energy"] - rows["energy_correction"].cumsum()
        rises = np.diff(unrestored.iloc[np.linspace(0, len(rows) - 1, _STRETCHES + 1).astype(int)])
        span = np.ptp(rows["time"])
        good = abs(rises.sum()) <= 1e-6 * span + 3 * rises.std() * np.sqrt(len(rises))
        rule = "within 3 errors of ±1e-6; lower md.timestep"
        yield _check("NVE heating per particle and τ", run, rises.sum() / span, good, rule)
        crystal = rows["crystal_fraction"].max()
        yield _check("crystalline fraction", run, crystal, crystal < 0.01, "below 0.01")


def of_quenches(quenches: pd.DataFrame) -> Iterator[Check]:
    for run, rows in quenches.groupby(_RUN):
        change, error = drift(rows["inherent_energy"].to_numpy())
        aging = abs(change) > max(4 * error, 0.01)
        name = "aging, as the change of the inherent energy"
        yield _check(name, run, change, not aging, "within 4 errors of 0, or ±0.01")


def of_fits(summary: pd.DataFrame) -> Iterator[Check]:
    limits = {
        "svm_accuracy": ("held-out accuracy", 0.8, 1.0),
        "correlation_constrained": ("C_S(r) held at the limit of positive definiteness", 0.0, 0.0),
        "kick_correlation_constrained": ("ρ(r) held at the limit of positive definiteness", 0.0, 0.0),
        "kick_reversibility": ("σ_Δ² / σ² η (2 - η) near a rearrangement", 0.85, 1.15),
        "block_in_half_lives": ("block for the errors of Q and χ4, in half-lives", 1.0, np.inf),
        "block_in_relaxation_times": ("block for the errors of the fits, in τ_α", 1.0, np.inf),
        "capping_variance_loss": ("kick variance lost by capping eigenvalues", 0.0, 0.05),
        "capping_on_site_loss": ("σ_Δ(0) lost by capping eigenvalues", 0.0, 0.15),
    }
    rows = summary[summary["quantity"].isin(limits)].fillna({"value": 0})  # NaN: the run never relaxed
    # A model's capping hardly depends on temperature, so its worst case stands for all.
    capping = rows["quantity"].str.startswith("capping")
    worst = pd.concat(
        [rows[~capping], rows[capping].sort_values("value").groupby(["quantity", "source"]).tail(1)]
    )
    for row in worst.sort_index().itertuples():
        name, low, high = limits[row.quantity]
        rule = f"{low:g} to {high:g}" if high > low else "0 (no)"
        if row.quantity.startswith("block"):
            is_long = (row.quantity, row.source) == ("block_in_half_lives", "md")
            rule = f"at least {low:g}; raise md.{'long_length' if is_long else 'dense_frames'}"
        yield _check(name, (row.source, row.temperature, np.nan), row.value, low <= row.value <= high, rule)


def of_temperatures(summary: pd.DataFrame) -> Iterator[Check]:
    """An NVE run's offset in temperature, by what it does to τ_α along the run's own τ_α(T)."""
    md = summary[summary["source"] == "md"].set_index(["quantity", "temperature"])
    if "kinetic_temperature" not in md.index or len(tau := md.loc["tau_alpha"].dropna().sort_index()) < 2:
        return
    measured = md.loc["kinetic_temperature", "value"][tau.index].to_numpy()
    change = np.gradient(np.log(tau["value"]), 1 / measured) * (1 / measured - 1 / tau.index.to_numpy())
    for temperature, errors in (change * tau["value"] / tau["error"]).items():
        name = "change of τ_α by that offset of the temperature, in errors"
        yield _check(name, ("long", temperature, np.nan), errors, abs(errors) < 2, "within ±2")


def _energy_at_set_temperature(comparison: pd.DataFrame) -> pd.DataFrame:
    """The rows of U/N, moved along the run's own U(T) by the offset of each NVE run's temperature."""
    by_quantity = dict(list(comparison.sort_values("temperature").groupby("quantity")))
    energy = by_quantity["potential_energy"]
    if "kinetic_temperature" not in by_quantity:
        return energy
    measured = by_quantity["kinetic_temperature"]["value"].to_numpy()
    slope = np.gradient(energy["value"], measured) if len(energy) > 1 else _EQUIPARTITION
    # At a fixed total energy, an error in U is the opposite error in the kinetic energy, and the two add.
    return energy.assign(
        value=energy["value"] - slope * (measured - energy["temperature"]),
        error=energy["error"] * (1 + slope / _EQUIPARTITION),
    )


def of_published(comparison: pd.DataFrame) -> Iterator[Check]:
    """The curves get some slack, since they are published without errors and have to be interpolated."""
    for quantity, rows in comparison.dropna(subset=["published", "error"]).groupby("quantity"):
        if quantity == "potential_energy":
            rows = _energy_at_set_temperature(comparison).dropna(subset="published")
            allowed, words = 3 * rows["error"], "3 errors"
        elif quantity.startswith(("fs_", "g_")):
            allowed, words = (
                4 * rows["error"] + 0.02 * rows["published"].max(),
                "4 errors plus 2% of its peak",
            )
        else:
            allowed, words = 4 * rows["error"] + 0.02 * rows["published"], "4 errors plus 2%"
        worst = ((rows["value"] - rows["published"]).abs() / allowed).max()
        run, rule = ("long", rows["temperature"].iloc[0], np.nan), f"below 1, in units of {words}"
        yield _check(f"largest gap from the published {quantity}", run, worst, worst < 1, rule)
