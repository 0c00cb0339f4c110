"""The figures and the page of a command."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from softdyn.report.html import picture, settings_table, write_page
from softdyn.storage.artifacts import versions

# What the run is comes before these.
_RESULTS = ("A particle rearranges", "There is no p_hop", "Held-out", "At T")


def write_analysis_report(
    path: Path,
    title: str,
    notes: Sequence[str],
    details: Sequence[str],
    warnings: Sequence[str],
    pictures: Sequence[Path],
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
        pictures=list(map(picture, pictures)),
        options=settings_table(settings | {"version of": versions()}),
    )
