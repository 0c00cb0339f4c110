"""The curves of a single run or model, for the commands that work outside the workflow."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from softdyn.figures.style import BLUE, Style, band, empty, figure_of, hottest_first, note, panels, rows_of

DYNAMICS = {
    "msd": "MSD",
    "fs": "$F_s(q, t)$",
    "alpha2": r"non-Gaussian parameter $\alpha_2$",
    "bonds": "share of bonds kept",
}
_PLAIN = {"color": "black", "label": "plain"}
_CAGE_RELATIVE = {"color": BLUE, "label": "cage-relative"}


def overlap_on(axes: Axes, heterogeneity: pd.DataFrame, style: Style, quantity: str) -> None:
    """Q(t) or χ4(t), for each temperature or each way to take the motion."""
    plain = rows_of(heterogeneity, quantity)
    relative = rows_of(heterogeneity, f"cage_{quantity}")
    if plain["value"].isna().all():
        empty(axes, "too few time origins")
        return
    if plain["temperature"].notna().any():
        curves = [(rows, style.of(temperature)) for temperature, rows in hottest_first(plain)]
    else:  # a lone curve takes the axis's next colour
        curves = [(plain, _PLAIN), (relative, _CAGE_RELATIVE)] if len(relative) else [(plain, {})]
    for rows, look in curves:
        band(axes, rows["time"], rows, marker=".", **look)
    axes.set(xscale="log", xlabel=style.time, ylabel="$Q(t)$" if quantity == "overlap" else r"$\chi_4(t)$")


@figure_of("overlap", "Relaxation")
def overlap(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """Q(t) is the share of particles, or sites, that have not yet moved, and χ4(t) its variance times their
    number. The peak of χ4 counts how many move together. It is resolved only if Q falls well below 1/2.
    """
    figure, axes = panels(2)
    for panel, quantity in zip(axes, ("overlap", "chi4"), strict=True):
        overlap_on(panel, heterogeneity, style, quantity)
    if rows_of(heterogeneity, "chi4_peak")["value"].isna().any():
        note(axes[1], "a peak is unresolved")
    return figure


def dynamics_on(axes: Axes, dynamics: pd.DataFrame, style: Style, quantity: str) -> None:
    relative = f"cage_{quantity}"
    looks = {quantity: _PLAIN, relative: _CAGE_RELATIVE} if "cage_msd" in dynamics else {quantity: {}}
    for name, look in looks.items():
        if name in dynamics:
            rows = dynamics.assign(value=dynamics[name], error=dynamics[f"{name}_error"])
            band(axes, rows["time"], rows, marker=".", **look)
    axes.set(xscale="log", xlabel=style.time, ylabel=DYNAMICS[quantity])
    if quantity == "msd" and (dynamics["msd"] > 0).any():
        axes.set_yscale("log")
    if quantity == "fs":
        note(axes, f"$q = {dynamics['wave_number'].iloc[0]:.3g}$")


@figure_of("dynamics", "Dynamics")
def dynamics(dynamics: pd.DataFrame, style: Style) -> Figure:
    """(a) The mean squared displacement. (b) F_s, which falls to 1/e at τ_α. (c) The non-Gaussian parameter
    peaks when the motion is most uneven. (d) The share of its neighbours that a particle keeps, which no
    collective motion changes.
    """
    figure, axes = panels(len(DYNAMICS), columns=2)
    for panel, quantity in zip(axes, DYNAMICS, strict=True):
        dynamics_on(panel, dynamics, style, quantity)
    return figure
