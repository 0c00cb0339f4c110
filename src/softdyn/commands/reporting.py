"""The table, plot and printed lines that ``analyze`` and ``trsp`` share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from softdyn.figures.catalog import draw
from softdyn.figures.style import Style
from softdyn.findings.summary import with_error
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.seeds import generator
from softdyn.settings.keys import Heterogeneity
from softdyn.storage.artifacts import write_table


def report_heterogeneity(
    tables: Iterable[Any], folder: Path, provenance: dict[str, Any], known_temperature: bool = True
) -> None:
    moments, choices = pd.concat(map(pd.DataFrame, tables)), Heterogeneity()
    rng = generator(provenance["seed"], "errors")
    rows = heterogeneity(
        moments, moments["temperature"].max(), choices.largest_wave_number, choices.resamples, rng
    )
    write_table(
        folder / "heterogeneity.parquet",
        rows if known_temperature else rows.assign(temperature=np.nan),
        provenance,
    )
    style = Style(tuple(rows["temperature"].unique()))
    draw("one_run", {"heterogeneity": rows}, style, [folder / "overlap.pdf", folder / "overlap.png"])
    for temperature, own in rows.groupby("temperature"):
        tau, peak = (
            with_error(*own.loc[own["quantity"] == name, ["value", "error"]].iloc[0])
            for name in ("tau_chi", "chi4_peak")
        )
        print(f"T = {temperature:g}: " * known_temperature + f"τ_χ {tau}, χ4* {peak}")
