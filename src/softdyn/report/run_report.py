"""A run's report, which reads from top to bottom like a short paper."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from softdyn.findings import summary as results
from softdyn.findings.claims import Claim
from softdyn.findings.health import Check
from softdyn.findings.scorecard import RULE
from softdyn.report.captions import OF_A_RUN
from softdyn.report.html import (
    Block,
    Details,
    Folded,
    Link,
    Notice,
    Picture,
    Section,
    settings_table,
    write_page,
)
from softdyn.report.opening import opening
from softdyn.report.tables import (
    at_lowest_wave_number,
    coldest_changes,
    gap_sizes,
    onset_by_fit,
    verdicts,
)

Tables = Mapping[str, pd.DataFrame]


_MAIN_FIGURE = "overview"


def _warnings(health: pd.DataFrame) -> Section:
    failed = health[health["status"] != "ok"]
    lines = []
    for _, rows in failed.groupby("check", sort=False):
        first = Check(**rows.iloc[0])
        others = f" {len(rows) - 1} more like it are under Every health check." * (len(rows) > 1)
        lines.append(f"{first}{others}")
    text = f"The run made {len(health)} checks of itself, and {len(failed) or 'none'} gave a warning."
    return Section("Warnings", [text, Notice(lines)])


def _worth(changes: pd.DataFrame) -> list[Block]:
    if changes.empty:
        return []
    text = (
        "The factor by which each measured ingredient moves the model at T = "
        f"{changes['temperature'].min():g}, as they are switched on in turn. The last two rows should be "
        "1. Errors are over seeds."
    )
    return [text, coldest_changes(changes)]


def _equal_q(equal_q: pd.DataFrame) -> list[Block]:
    rows = equal_q[equal_q["against"] == "md_first_hop"]
    if rows.empty:
        return []
    return [
        "S4 of each model over that of MD by first hops, at the lowest wave number that they share:",
        at_lowest_wave_number(rows),
    ]


def _gaps(gaps: pd.DataFrame) -> list[Block]:
    if gaps["value"].isna().all():
        return []
    text = (
        "The gaps between model and MD: the mean logarithm of MD over the model, or for fragility the "
        "difference in the curvature of ln t against 1/T. The trend is how much the gap in S4 grows from the "
        "hottest temperature to the coldest. Within two errors of 0, the model falls short by one factor."
    )
    return [text, gap_sizes(gaps)]


def _numbers(tables: Tables) -> Details:
    summary = tables["summary"]
    numbers = "; ".join(f"{label} {text}" for label, text in results.key_numbers(summary).items())
    measured = {"ξ_S": ("softness_length", "trsp_measured"), "τ_α": ("tau_alpha", "md")}
    measured |= {
        "kinetic T": ("kinetic_temperature", "md"),
        "size": ("rearrangement_size", "md"),
        "no hop": ("unhopped_share", "md"),
        "reverse": ("reversed_share", "md"),
        "too short": ("short_share", "md"),
    }
    return Details(
        "The numbers behind the figures",
        [
            f"{numbers[0].upper()}{numbers[1:]}. Two errors cover the truth about 19 times in 20.",
            "S4 at the three longest waves, at the half-life of Q. It counts how many particles move "
            "together, and the model predicts it. In MD a particle leaves Q when it has moved or, like a "
            "site of the model, at its first hop. TRSP is the paper's model, or the same with what was "
            "measured at each temperature.",
            results.by_source(summary, "s4_long_waves"),
            "The half-life of Q. The model's rates are fitted to those first hops, so their agreement "
            "checks the fit, and is no prediction.",
            results.by_source(summary, "overlap_half_life"),
            "The peak of χ4:",
            results.by_source(summary, "chi4_peak"),
            "The length ξ4, if the correlation is exponential:",
            results.by_source(summary, "xi4"),
            "The same with its shape fitted too. Where this is only a bound, a longer ξ4 is not ruled out:",
            results.by_source(summary, "xi4_direct"),
            *_equal_q(tables["equal_q"]),
            *_gaps(tables["gaps"]),
            *_worth(tables["changes"]),
            "The onset temperature by three fits, from the runs at T and below:",
            onset_by_fit(tables["onset"]),
            "The liquid, with the particles in one rearrangement, the share of displaced particles that had "
            "no hop, and the shares of rearrangements that reverse, or are too short to count in Q:",
            results.by_temperature(summary, measured),
        ],
    )


def _scorecard(card: pd.DataFrame, claims: Sequence[Claim]) -> Section:
    if card.empty:
        return Section("Verdicts")
    figures = {claim.claim: claim.figure for claim in claims}
    table = verdicts(card).assign(claim=[Link(claim, f"figure-{figures[claim]}") for claim in card["claim"]])
    return Section(
        "Verdicts",
        [
            "These are the paper's claims, each linked to its figure. Unresolved means that this run cannot "
            "decide it.",
            table[["claim", "verdict"]],
            Details("How each claim was measured", [RULE, table]),
        ],
    )


def write_report(
    path: str,
    tables: Tables,
    figures: Sequence[str],
    claims: Sequence[Claim],
    settings: dict[str, Any],
    versions: dict[str, str],
) -> None:
    by_name = {Path(figure).stem: Path(figure) for figure in figures}
    fits = tables["parameters"]
    captions = OF_A_RUN | {name: (name, "") for name in by_name if name not in OF_A_RUN}
    fits = (
        fits.assign(value=results.with_errors(fits))
        .drop(columns="error")
        .sort_values("temperature", na_position="first", kind="stable")
    )
    pictures = {name: Picture(by_name[name], *words) for name, words in captions.items() if name in by_name}
    main_figure = [pictures.pop(_MAIN_FIGURE)] if _MAIN_FIGURE in pictures else []
    details: list[Block] = [
        _numbers(tables),
        Folded("Every setting", settings_table(settings)),
        Folded("The fitted parameters", fits),
        Folded("Every health check", tables["health"]),
        ", ".join(f"{package} {version}" for package, version in versions.items()) + ".",
        "After softdyn run, provenance.html beside this page has the rule graph and each job's details.",
    ]
    sections = [
        Section("What was found", [opening(settings, tables["summary"], tables["scorecard"]), *main_figure]),
        _scorecard(tables["scorecard"], claims),
        _warnings(tables["health"]),
        Section("Details", details),
        Section("Figures", [*pictures.values()]),
    ]
    write_page(path, f"Softness and glassy dynamics: {settings['name']}", sections)
