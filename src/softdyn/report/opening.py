"""The sentences that open a run's report: what was simulated, and what was found."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from softdyn.findings.summary import is_of_kob_andersen, long_waves_in_words, over_md, verdict_counts
from softdyn.trsp.sources import DISPLACED


def _span(values: pd.Series, form: str) -> str:
    first = format(values.iloc[0], form)
    last = format(values.iloc[-1], form)
    return first if first == last else f"{first} to {last}"


def _what_was_run(settings: dict[str, Any], summary: pd.DataFrame) -> str:
    md = settings["md"]
    files = settings["trajectories"]
    temperatures = pd.Series(sorted({file["temperature"] for file in files} or md["temperatures"])[::-1])
    if files:
        work = f"analysed {len(files)} of your own trajectories"
    else:
        liquid = "the Kob-Andersen liquid" if is_of_kob_andersen(summary) else "a Lennard-Jones mixture"
        work = f"simulated {md['particles']:,} particles of {liquid}"
    who = "The run behind these measurements" if settings.get("measurements") else "This run"
    return f"{who} {work}, at {len(temperatures)} temperatures from {_span(temperatures, 'g')}."


def _how_softness_predicts(summary: pd.DataFrame) -> str:
    rows = summary[summary["quantity"] == "svm_accuracy"].dropna(subset="value")
    if rows.empty:
        return ""
    return (
        "Softness, which is learned from structure alone, tells particles that are about to rearrange from "
        f"those at rest {rows['value'].iloc[0]:.0%} of the time."
    )


def _how_the_model_compares(summary: pd.DataFrame) -> str:
    rows = over_md(summary, "s4_long_waves").query("source == 'trsp'").dropna(subset="value")
    if rows.empty:
        return "The run does not resolve how many particles move together, in both the liquid and the model."
    ratios = rows["value"].sort_values()
    relative_errors = rows["error"] / rows["value"]
    return (
        f"S4 at long waves{long_waves_in_words(summary)} measures how many particles move together, "
        "and the fitted lattice model has "
        f"{_span(ratios, '.2f')} times the liquid's, with errors of up to {relative_errors.max():.0%}."
    )


def _how_the_pushes_compare(summary: pd.DataFrame) -> str:
    rows = over_md(summary, "s4_long_waves").query(f"source == '{DISPLACED}'").dropna(subset="value")
    if rows.empty:
        return ""
    ratios = _span(rows["value"].sort_values(), ".2f")
    return f"With the particles that hops push counted too, as in the liquid, it has {ratios} times as much."


def _how_the_paper_holds(scorecard: pd.DataFrame) -> str:
    paper = "Ridout and Liu's paper (arXiv:2406.05868)"
    if scorecard.empty:
        return f"The claims of {paper} are {verdict_counts(scorecard)}."
    counts = Counter(scorecard["verdict"])
    return (
        f"Of the {len(scorecard)} claims of {paper}, the run agrees with {counts['agrees']}, differs from "
        f"{counts['differs'] or 'none'}, and cannot decide {counts['unresolved']}."
    )


def opening(settings: dict[str, Any], summary: pd.DataFrame, scorecard: pd.DataFrame) -> str:
    sentences = [
        _what_was_run(settings, summary),
        _how_softness_predicts(summary),
        _how_the_model_compares(summary),
        _how_the_pushes_compare(summary),
        _how_the_paper_holds(scorecard),
    ]
    return " ".join(filter(None, sentences))


def origins(start: str | None, taken: Sequence[str]) -> str:
    """Which stages were taken from another run, and which ran here."""
    if not start:
        return ""
    source = "the measurements that ship with softdyn" if start == "reference" else start
    models = {"models": "the lattice models in equilibrium", "aging_models": "the models' aging"}
    kept = "".join(f"; {words}" for name, words in models.items() if name in taken)
    rerun = "".join(f"{words}; " for name, words in models.items() if name not in taken)
    return (
        f"No liquid was simulated here. These stages were taken from {source}: MD, the quenches, the "
        f"rearrangements, softness and the sums over frames{kept}. These ran here: the fits; {rerun}MD's "
        "heterogeneity; the comparisons, the scorecard and the figures."
    )
