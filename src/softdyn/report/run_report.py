"""A run's report, which reads from top to bottom like a short paper."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from softdyn.findings import summary as results
from softdyn.findings.claims import claims
from softdyn.findings.health import Check
from softdyn.findings.scorecard import RULE
from softdyn.report import tables as shown
from softdyn.report.html import picture, settings_table, write_page
from softdyn.report.opening import opening, origins
from softdyn.storage.artifacts import versions

IN_ORDER = """
overview displaced fair_comparison liquid relaxation steadiness 01_rates arrhenius 02_mean_and_correlation
03_kicks distributions rearrangement_size 04_overlap 05_heterogeneity whole_box length_fits
06_length_against_onset 07_weak_facilitation 08_aging aging_rates aging_models 09_detailed_balance
10_mean_check 11_correlation_check 12_single_site 13_collapse_md 14_collapse_trsp 15_collapse_weak
16_collapse_weakest
""".split()  # noqa: SIM905
_OF_THE_LIQUID = {
    "ξ_S": ("softness_length", "trsp_measured"),
    "τ_α": ("tau_alpha", "md"),
    "kinetic T": ("kinetic_temperature", "md"),
    "size": ("rearrangement_size", "md"),
    "no hop": ("unhopped_share", "md"),
    "reverse": ("reversed_share", "md"),
    "too short": ("short_share", "md"),
}


def _warnings(health: pd.DataFrame) -> list[str]:
    lines = []
    for _, rows in health[health["status"] != "ok"].groupby("check", sort=False):
        others = f" {len(rows) - 1} more like it are under Every health check." if len(rows) > 1 else ""
        lines.append(f"{Check(**rows.iloc[0])}{others}")
    return lines


def _tau_alpha_of(summary: pd.DataFrame) -> str:
    rows = summary[(summary["quantity"] == "dynamics_of_inherent_states") & (summary["value"] > 0)]
    if rows.empty:
        return "τ_α is that of thermal frames."
    listed = ", ".join(f"{temperature:g}" for temperature in rows["temperature"])
    return f"At T = {listed}, τ_α is that of inherent states, which is longer than that of thermal frames."


def _with_errors(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(value=results.with_errors(rows))[["quantity", "temperature", "value"]]


def write_report(
    path: str,
    tables: Mapping[str, pd.DataFrame],
    figures: Sequence[str],
    settings: dict[str, Any],
    taken: Sequence[str],
) -> None:
    summary = tables["summary"]
    files = {Path(figure).stem: Path(figure) for figure in figures}
    numbers = "; ".join(f"{label} {text}" for label, text in results.key_numbers(summary).items())
    by_first_hops = tables["equal_q"][tables["equal_q"]["against"] == "md_first_hop"]
    write_page(
        path,
        "run.html",
        title=f"Softness and glassy dynamics: {settings['name']}",
        opening=opening(settings, summary, tables["scorecard"]),
        origins=origins(settings["measurements"], taken),
        wave_number=results.long_waves_in_words(summary),
        pictures={name: picture(files[name]) for name in (*IN_ORDER, *files) if name in files},
        verdicts=shown.verdicts(tables["scorecard"]),
        figures={claim.claim: claim.figure for claim in claims(settings["trsp"]["weakening"])},
        rule=RULE,
        health=tables["health"],
        warnings=_warnings(tables["health"]),
        key_numbers=numbers[0].upper() + numbers[1:],
        by_source=partial(results.by_source, summary),
        equal_q=shown.at_lowest_wave_number(by_first_hops) if len(by_first_hops) else None,
        gaps=shown.gap_sizes(tables["gaps"]),
        changes=shown.coldest_changes(tables["changes"]) if len(tables["changes"]) else None,
        onset=shown.onset_by_fit(tables["onset"]),
        tau_alpha_of=_tau_alpha_of(summary),
        liquid=results.by_temperature(summary, _OF_THE_LIQUID),
        descriptor=settings["descriptor"]["kind"],
        of_the_descriptor=_with_errors(shown.descriptor_rows(summary)),
        settings=settings_table(settings),
        parameters=_with_errors(
            tables["parameters"].sort_values("temperature", na_position="first", kind="stable")
        ),
        costs=tables["costs"],
        versions=", ".join(f"{package} {version}" for package, version in versions().items()),
    )
