"""Fills the tables of results.md from the files in reference/: python docs/tables.py.

The text around them is not touched, so reread it after a new run.
"""

import re
from pathlib import Path

import pandas as pd

from softdyn.findings.summary import by_temperature, over_md, with_errors
from softdyn.report import tables
from softdyn.trsp.sources import DISPLACED, MAIN

PAGE = Path(__file__).with_name("results.md")
SHIPPED = Path(__file__).with_name("reference")
# A comment that names a table, and then that table's lines.
SLOT = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")
SHOWN = {source: MAIN[source] for source in ("md", "trsp", "trsp_measured", DISPLACED)}
FITS = {
    "svm_accuracy": "Held-out accuracy",
    "barrier_range": "Range of ΔE over ±2σ",
    "onset_temperature": "T0",
    "softness_length": "ξ_S",
    "kick_length": "Length of the kick",
}


def read(name: str) -> pd.DataFrame:
    return pd.read_parquet(SHIPPED / f"{name}.parquet")


def over_that_of_md(sources: pd.DataFrame, quantity: str, labels: dict[str, str]) -> pd.DataFrame:
    """MD's value, and each model's over it."""
    rows = pd.concat([sources[sources["source"] == "md"], over_md(sources, quantity).query("source != 'md'")])
    return by_temperature(rows, {label: (quantity, source) for source, label in labels.items()})


def gaps_from_md() -> pd.DataFrame:
    sizes = tables.gap_sizes(read("gaps").query("against == 'md'"))
    table = sizes.pivot(index="gap", columns="model", values="size")
    return table.loc[sizes["gap"].unique(), sizes["model"].unique()].rename_axis("Gap").reset_index()


def pushes() -> pd.DataFrame:
    """What the displaced model takes from the kick's temperature, at the usual window."""
    rows = read("pushes")
    cold = rows.loc[rows["quantity"] == "push_temperature", "value"].item()
    rows = rows[(rows["temperature"] == cold) & (rows["factor"].fillna(1) == 1)]
    names = {
        "squared_hop_length": "A lasting hop",
        "push": "Its push, out to {:g}",
        "push_floor": "The floor",
    }
    shown = pd.concat(rows[rows["quantity"] == quantity] for quantity in names)
    labels = [names[row.quantity].format(row.distance) for row in shown.itertuples()]
    return pd.DataFrame([list(with_errors(shown))], columns=labels)


def descriptors() -> pd.DataFrame:
    table = {"": list(FITS.values())}
    for label, folder in (("Softness", "averaged/beside/"), ("Averaged", "averaged/")):
        rows = pd.concat([read(f"{folder}accuracy"), read(f"{folder}parameters")]).set_index("quantity")
        table[label] = with_errors(rows.loc[list(FITS)])
    return pd.DataFrame(table)


def every_table() -> dict[str, pd.DataFrame]:
    summary = read("summary")
    sources = pd.concat(map(read, SHOWN), ignore_index=True)

    def beside_md(quantity: str) -> pd.DataFrame:
        labels = {source: label if source == "md" else f"{label} / MD" for source, label in SHOWN.items()}
        return over_that_of_md(sources, quantity, labels)

    liquid = {
        "Kinetic T": ("kinetic_temperature", "md"),
        "τ_α": ("tau_alpha", "md"),
        "ξ_S": ("softness_length", "trsp_measured"),
        "Reversed": ("reversed_share", "md"),
        "Short": ("short_share", "md"),
        "Undone": ("undone_share", "md"),
    }
    return {
        "liquid": by_temperature(summary, liquid),
        "s4_long_waves": beside_md("s4_long_waves"),
        "half_life": beside_md("overlap_half_life"),
        "pushes": pushes(),
        "gaps": gaps_from_md(),
        "changes": tables.coldest_changes(read("changes")),
        "descriptors": descriptors(),
        "verdicts": read("scorecard")["verdict"].value_counts().to_frame().T.rename(columns=str.capitalize),
        "scorecard": tables.verdicts(read("scorecard")),
        "onset": tables.onset_by_fit(read("onset").query("hottest >= 0.5")).rename(
            columns={"T": "hottest T"}
        ),
    }


def markdown(table: pd.DataFrame) -> str:
    def line(cells: list[object]) -> str:
        texts = (f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "| " + " | ".join(re.sub(r"([|*<])", r"\\\1", text) for text in texts) + " |\n"

    rule = "|---" * len(table.columns) + "|\n"
    return line(list(table.columns)) + rule + "".join(map(line, table.to_numpy(object).tolist()))


def filled(page: str) -> str:
    found = every_table()
    return SLOT.sub(lambda slot: slot[1] + markdown(found[slot[2]]), page)


if __name__ == "__main__":
    PAGE.write_text(filled(PAGE.read_text("utf-8")), "utf-8")
