"""The curves of a single run or model, for the commands that work outside the workflow."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from softdyn.figures.style import BLUE, Style, band, hottest_first, note, panels, rows_of

DYNAMICS = {
    "msd": r"MSD $/\ \sigma^2$",
    "fs": "$F_s(q, t)$",
    "alpha2": r"non-Gaussian parameter $\alpha_2$",
    "bonds": "share of bonds kept",
}
_WAYS = {"absolute": "black", "cage-relative": BLUE}


def _curves(rows: pd.DataFrame, style: Style) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """One for each temperature, or for each way to take the motion.

    A lone one takes the axis's next colour.
    """
    if "way" in rows:
        for way, own in rows.groupby("way"):
            yield own, {"color": _WAYS[way], "label": way} if way else {}
    else:
        yield from ((own, style.of(temperature)) for temperature, own in hottest_first(rows))


def overlap_on(axes: Axes, heterogeneity: pd.DataFrame, style: Style, quantity: str) -> None:
    """Q(t) or χ4(t)."""
    for rows, look in _curves(rows_of(heterogeneity, quantity), style):
        band(axes, rows["time"], rows, marker=".", **look)
    axes.set(xscale="log", xlabel=style.time, ylabel="$Q(t)$" if quantity == "overlap" else r"$\chi_4(t)$")


def overlap(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    figure, axes = panels(2)
    for panel, quantity in zip(axes, ("overlap", "chi4"), strict=True):
        overlap_on(panel, heterogeneity, style, quantity)
    if rows_of(heterogeneity, "chi4_peak")["value"].isna().any():
        note(axes[1], "a peak is unresolved")
    return figure


def dynamics_on(axes: Axes, dynamics: pd.DataFrame, style: Style, quantity: str) -> None:
    table = dynamics.assign(value=dynamics[quantity], error=dynamics[f"{quantity}_error"])
    for rows, look in _curves(table, style):
        band(axes, rows["time"], rows, marker=".", **look)
    axes.set(xscale="log", xlabel=style.time, ylabel=DYNAMICS[quantity])
    if quantity == "msd" and (table["value"] > 0).any():
        axes.set_yscale("log")
    if quantity == "fs":
        note(axes, rf"$q = {dynamics['wave_number'].iloc[0]:.3g}\ /\ \sigma$")


def dynamics(dynamics: pd.DataFrame, style: Style) -> Figure:
    figure, axes = panels(len(DYNAMICS), columns=2)
    for panel, quantity in zip(axes, DYNAMICS, strict=True):
        dynamics_on(panel, dynamics, style, quantity)
    return figure
