"""The figures and the page of a command."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from softdyn.figures.catalog import draw
from softdyn.figures.style import Style
from softdyn.report.captions import OF_A_RUN, OF_COMMANDS
from softdyn.report.html import picture, settings_table, write_page
from softdyn.storage.artifacts import versions

_RESULTS = (
    "A particle rearranges",
    "There is no p_hop",
    "Held-out",
    "At T",
)  # what the run is comes before these


def drawn(
    folder: Path, figure: str, name: str, tables: Mapping[str, pd.DataFrame], style: Style
) -> dict[str, Any]:
    draw(figure, tables, style, [folder / f"{name}.pdf", folder / f"{name}.png"], is_for_print=False)
    return picture(folder / f"{name}.png", *(OF_A_RUN | OF_COMMANDS)[name])


def write_analysis_report(
    path: Path,
    title: str,
    notes: Sequence[str],
    details: Sequence[str],
    warnings: Sequence[str],
    pictures: Sequence[dict[str, Any]],
    settings: dict[str, Any],
) -> None:
    """``details`` are those of the ``notes`` that are folded away."""
    told = [f"{note}." for note in notes if note not in details]
    results_from = next((k for k, note in enumerate(told) if note.startswith(_RESULTS)), len(told))
    write_page(
        path,
        "analysis.html",
        title=title,
        findings=[" ".join(part) for part in (told[:results_from], told[results_from:]) if part],
        details=[f"{note}." for note in details],
        warnings=warnings,
        pictures=pictures,
        options=settings_table(settings | {"version of": versions()}),
    )
