"""Fills the tables of results.md from the files in reference/: python docs/tables.py.

The text around them is not touched, so reread it after a new run.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from softdyn.findings.fair import at_wave_numbers
from softdyn.findings.summary import COLUMNS, by_temperature, over_md, with_error, with_errors
from softdyn.report import tables
from softdyn.trsp.sources import CONTROLS, DISPLACED, MAIN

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


def controls() -> pd.DataFrame:
    labels = {control.name: control.label.capitalize().replace("each t", "each T") for control in CONTROLS}
    return over_that_of_md(pd.concat(map(read, ["md", *labels])), "s4_long_waves", labels)


def with_long_waves(heterogeneity: pd.DataFrame) -> pd.DataFrame:
    """The averaged descriptor's tables hold S4 only shell by shell. Their box is cubic."""
    s4 = heterogeneity[heterogeneity["quantity"] == "s4_at_half_life"].dropna(subset="error")
    weights = np.array([3, 6, 4]) / 13  # by the wave vectors of the first three shells
    q = s4.loc[s4["source"] == "md", "wave_number"].drop_duplicates().nsmallest(len(weights))
    rows = []
    for (source, temperature), curve in s4.groupby(["source", "temperature"]):
        if q.between(*curve["wave_number"].agg(["min", "max"])).all():
            shells = at_wave_numbers(curve, q)
            sampling = shells["sampling_error"]
            fits = np.sqrt((shells["error"] ** 2 - sampling**2).clip(0))
            # Shells are sampled independently, but the fits move them together.
            error = np.hypot(np.linalg.norm(weights * sampling), weights @ fits)
            rows.append(("s4_long_waves", source, temperature, weights @ shells["value"], error))
    return pd.concat([heterogeneity, pd.DataFrame(rows, columns=COLUMNS)], ignore_index=True)


def averaged_over_md() -> pd.DataFrame:
    """The model of each descriptor, over the MD that both were fitted to."""
    averaged = read("averaged/trsp").assign(source="averaged")
    sources = with_long_waves(pd.concat([read("averaged/beside/md"), read("averaged/beside/trsp"), averaged]))
    quantities = {"s4_long_waves": "S4", "overlap_half_life": "Half-life"}
    ratios = pd.concat(over_md(sources, quantity) for quantity in quantities)
    columns = {
        f"{name}, {descriptor}": (quantity, source)
        for quantity, name in quantities.items()
        for source, descriptor in (("trsp", "softness"), ("averaged", "averaged"))
    }
    return by_temperature(ratios, columns)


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


def published() -> Iterator[tuple[str, str, str, str]]:
    """Each scalar, and each curve where it lies furthest from the published one."""
    for quantity, rows in read("comparison").dropna(subset="published").groupby("quantity", sort=False):
        gap = rows["value"] - rows["published"]
        row = rows.loc[(gap / rows["published"] if quantity.startswith("msd") else gap).abs().idxmax()]
        where = [
            f"{name} = {row[axis]:g}" for name, axis in (("t", "time"), ("r", "distance")) if row[axis] > 0
        ]
        yield (
            f"`{quantity}`",
            "".join(where),
            with_error(row["value"], row["error"]),
            f"{row['published']:.5g}",
        )


def coldest_effects(effect: str) -> pd.DataFrame:
    rows = read("effects").query("effect == @effect and temperature == temperature.min()")
    if effect != "weakening":
        rows = rows[rows["facilitation"] == 1]
    table = tables.by_quantity(rows, ["kick_range", "lattice_size"])
    return table.rename_axis(["Kick range", "L"]).reset_index()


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
        "published": pd.DataFrame(published(), columns=["Quantity", "Furthest at", "This run", "Published"]),
        "s4_long_waves": beside_md("s4_long_waves"),
        "half_life": beside_md("overlap_half_life"),
        "chi4_blocks": beside_md("half_box_chi4_peak"),
        "xi4": by_temperature(sources, {label: ("xi4", source) for source, label in SHOWN.items()}),
        "pushes": pushes(),
        "controls": controls(),
        "gaps": gaps_from_md(),
        "changes": tables.coldest_changes(read("changes")),
        "descriptors": descriptors(),
        "averaged": averaged_over_md(),
        "verdicts": read("scorecard")["verdict"].value_counts().to_frame().T.rename(columns=str.capitalize),
        "scorecard": tables.verdicts(read("scorecard")),
        "onset": tables.onset_by_fit(read("onset").query("hottest >= 0.5")).rename(
            columns={"T": "hottest T"}
        ),
        "size": coldest_effects("size"),
        "weakening": coldest_effects("weakening"),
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
