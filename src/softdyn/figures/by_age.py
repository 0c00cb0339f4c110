"""The dynamics of an aging run, by waiting time."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from softdyn.figures.one_run import DYNAMICS
from softdyn.figures.style import PURPLE, Style, band, empty, figure_of, note, panels, points, rows_of


def _curves(axes: Axes, rows: pd.DataFrame, label: str, style: Style) -> None:
    ages = rows.groupby("waiting_time")
    colours = mpl.colormaps["viridis"](np.linspace(0.9, 0, len(ages)))
    for colour, (age, own) in zip(colours, ages, strict=True):
        band(axes, own["time"], own, marker=".", color=colour, label=f"$t_w = {age:g}$")
    axes.set(xscale="log", xlabel=style.time, ylabel=label)


def dynamics_on(axes: Axes, two_time: pd.DataFrame, style: Style, quantity: str) -> None:
    rows = two_time.assign(value=two_time[quantity], error=two_time[f"{quantity}_error"])
    _curves(axes, rows, DYNAMICS[quantity], style)
    if quantity == "msd" and (rows["value"] > 0).any():
        axes.set_yscale("log", nonpositive="mask")


def overlap_on(axes: Axes, two_time_overlap: pd.DataFrame, style: Style) -> None:
    _curves(axes, rows_of(two_time_overlap, "overlap"), "$Q(t)$", style)


def _against_age(axes: Axes, rows: pd.DataFrame, label: str) -> None:
    """The axis is logarithmic, but for a stretch that holds the age 0."""
    points(axes, rows["waiting_time"], rows, color=PURPLE)
    ages = rows["waiting_time"]
    first = ages[ages > 0].min() if ages.max() else 1.0
    axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(first)), linscale=0.4)
    axes.set(
        xlabel="waiting time $t_w$",
        ylabel=label,
        xlim=(-0.3 * 10 ** np.floor(np.log10(first)), 1.5 * max(first, ages.max())),
    )


def tau_alpha_on(axes: Axes, two_time: pd.DataFrame, style: Style) -> None:
    ages = two_time.drop_duplicates("waiting_time")
    rows = ages.assign(value=ages["tau_alpha"], error=ages["tau_alpha_error"])
    if rows["value"].isna().all():
        empty(axes, r"$\tau_\alpha$ is unresolved at every age")
        return
    _against_age(axes, rows, r"$\tau_\alpha$")
    axes.set_yscale("log")
    if len(unresolved := rows.loc[rows["value"].isna(), "waiting_time"]):
        note(axes, "unresolved at " + ", ".join(f"{age:g}" for age in unresolved))


def mean_softness_on(axes: Axes, mean_softness: pd.DataFrame, style: Style) -> None:
    _against_age(axes, mean_softness, f"mean {style.softness}")


@figure_of("aging", "Dynamics by waiting time")
def by_age(
    two_time: pd.DataFrame,
    two_time_overlap: pd.DataFrame,
    style: Style,
    mean_softness: pd.DataFrame | None = None,
) -> Figure:
    """(a) The mean squared displacement, (b) F_s and (c) Q, each from one origin at the age t_w. A glass that
    ages relaxes later from each older origin, as (d) shows. With a model, (e) is the mean softness.
    """
    figure, axes = panels(4, columns=2) if mean_softness is None else panels(5, columns=3)
    dynamics_on(axes[0], two_time, style, "msd")
    dynamics_on(axes[1], two_time, style, "fs")
    overlap_on(axes[2], two_time_overlap, style)
    tau_alpha_on(axes[3], two_time, style)
    if mean_softness is not None:
        mean_softness_on(axes[4], mean_softness, style)
    return figure
