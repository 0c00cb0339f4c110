"""Every scalar of a run in one table, and its headline."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from softdyn.trsp.sources import MAIN

COLUMNS = ["quantity", "source", "temperature", "value", "error"]
_KEY_NUMBERS = {
    "svm_accuracy": "held-out accuracy",
    "onset_temperature_any_fit": "onset temperature T0",
    "softness_length": "softness length",
    "rearrangement_duration": "rearrangement duration",
}
_AXES = ["time", "distance", "wave_number", "block_side", "flux", "factor"]


def summary(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The rows that depend on nothing but source and temperature. An unresolved value is NaN."""
    rows = pd.concat(list(tables), ignore_index=True)
    return rows.loc[rows.reindex(columns=_AXES).isna().all(axis=1), COLUMNS].reset_index(drop=True)


def is_of_kob_andersen(summary: pd.DataFrame) -> bool:
    return bool(summary.loc[summary["quantity"] == "is_kob_andersen", "value"].all())


def with_error(value: float, error: float) -> str:
    """The value to the second digit of its error."""
    if not np.isfinite(value):
        return "unresolved"
    if np.isnan(error):
        return f"{value:.3g} ± ?"
    if not error > 1e-9 * abs(value):
        return f"{value:.4g}"
    decimals = max(0, 1 - int(np.floor(np.log10(error))))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def with_errors(rows: pd.DataFrame) -> list[str]:
    return list(map(with_error, rows["value"], rows["error"]))


def key_numbers(summary: pd.DataFrame) -> dict[str, str]:
    overall = summary[summary["temperature"].isna() | (summary["quantity"] == "svm_accuracy")]
    texts = dict(zip(overall["quantity"], with_errors(overall), strict=True))
    return {label: texts[name] for name, label in _KEY_NUMBERS.items() if name in texts}


def by_temperature(summary: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """A row for each temperature, hottest first. ``columns`` gives each heading's quantity and source."""
    table = {}
    for heading, (quantity, source) in columns.items():
        rows = summary[(summary["quantity"] == quantity) & (summary["source"] == source)].dropna(
            subset="temperature"
        )
        if len(rows):
            table[heading] = pd.Series(with_errors(rows), rows["temperature"])
            bounds = summary[
                (summary["quantity"] == f"{quantity}_lower_bound") & (summary["source"] == source)
            ]
            for bound in bounds.dropna(subset="value").itertuples():
                table[heading][bound.temperature] = f"over {np.floor(10 * bound.value) / 10:g}"
    return pd.DataFrame(table).fillna("").sort_index(ascending=False).rename_axis("T").reset_index()


def by_source(summary: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return by_temperature(summary, {label: (quantity, source) for source, label in MAIN.items()})


def over_md(summary: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Each source's rows of ``quantity``, divided by MD's at the same temperature."""
    rows = summary[summary["quantity"] == quantity]
    both = rows.merge(rows[rows["source"] == "md"], on="temperature", suffixes=("", "_md"))
    ratio = both["value"] / both["value_md"]
    relative_error = np.hypot(both["error"] / both["value"], both["error_md"] / both["value_md"])
    return both.assign(value=ratio, error=ratio * relative_error)


def long_waves_in_words(summary: pd.DataFrame) -> str:
    """Their mean wave number, which depends on the box."""
    q = summary.loc[summary["quantity"] == "s4_wave_number", "value"].dropna()
    return f" (q = {q.iloc[0]:.2g})" if len(q) else ""


def verdict_counts(scorecard: pd.DataFrame) -> str:
    if scorecard.empty:
        return "not judged, since the liquid is not Kob-Andersen; published.claims asks for them"
    return ", ".join(f"{verdict} {count}" for verdict, count in scorecard["verdict"].value_counts().items())


def headline(summary: pd.DataFrame, scorecard: pd.DataFrame, health: pd.DataFrame) -> str:
    lines = [f"{label:<24}{text}" for label, text in key_numbers(summary).items()]
    titles = {
        "s4_long_waves": f"S4 at long waves{long_waves_in_words(summary)}",
        "overlap_half_life": "Half-life of Q",
    }
    for quantity, title in titles.items():
        lines += ["", title, by_source(summary, quantity).to_string(index=False, col_space=17)]
    lines += ["", f"Claims of the paper: {verdict_counts(scorecard)}."]
    return "\n".join(
        [*lines, f"Health checks: {(health['status'] != 'ok').sum()} warnings in {len(health)}."]
    )
