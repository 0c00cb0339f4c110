"""Every scalar of a run in one table, and its headline."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

COLUMNS = ["quantity", "source", "temperature", "value", "error"]
_AXES = ["time", "distance", "wave_number", "block_side", "flux"]


def summary(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The rows that depend on nothing but source and temperature. An unresolved value is NaN."""
    rows = pd.concat(list(tables), ignore_index=True)
    return rows.loc[rows.reindex(columns=_AXES).isna().all(axis=1), COLUMNS].reset_index(drop=True)


def with_error(value: float, error: float) -> str:
    """The value to the second digit of its error."""
    if not np.isfinite(value):
        return "unresolved"
    if not error > 1e-9 * abs(value):
        return f"{value:.4g}"
    decimals = max(0, 1 - int(np.floor(np.log10(error))))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def headline(summary: pd.DataFrame, scorecard: pd.DataFrame, health: pd.DataFrame) -> str:
    text = summary.assign(text=list(map(with_error, summary["value"], summary["error"])))
    overall = text[text["temperature"].isna() | (text["quantity"] == "svm_accuracy")].set_index("quantity")[
        "text"
    ]
    names = {
        "svm_accuracy": "held-out accuracy",
        "onset_temperature": "onset temperature T0",
        "softness_length": "softness length",
        "rearrangement_duration": "rearrangement duration",
    }
    lines = [f"{label:<24}{overall[name]}" for name, label in names.items() if name in overall]
    compared = text.query("quantity in ['tau_chi', 'chi4_peak'] and source in ['md', 'trsp']")
    table = compared.pivot(index="temperature", columns=["quantity", "source"], values="text").fillna("")
    table = table.sort_index(ascending=False).sort_index(axis=1, ascending=[False, True])
    table.columns = [f"{'τ_χ' if name == 'tau_chi' else 'χ4*'} {source.upper()}" for name, source in table]
    verdicts = ", ".join(
        f"{verdict} {count}" for verdict, count in scorecard["verdict"].value_counts().items()
    )
    lines += [
        "",
        table.map("  {}".format).rename_axis("T").reset_index().to_string(index=False),
        "",
        f"Claims of the paper: {verdicts}.",
    ]
    return "\n".join(
        [*lines, f"Health checks: {(health['status'] != 'ok').sum()} warnings in {len(health)}."]
    )
