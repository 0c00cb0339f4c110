"""The liquid itself: a picture of it, and how it relaxes."""

import numpy as np
import pandas as pd
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from softdyn.figures.style import DISTANCE, TIME, Style, band, hottest_first, panels, rows_of

_SLAB = 2.5


def picture(snapshot: pd.DataFrame, style: Style) -> Figure:
    """The slab that holds the most rearranging particles, seen from above."""
    figure = Figure(figsize=(5.2, 4.4), layout="constrained")
    axes, moving = figure.add_subplot(), snapshot.loc[snapshot["rearranging"], "z"].to_numpy()
    middle = max(moving, key=lambda z: np.sum(np.abs(moving - z) < _SLAB / 2), default=0.0)
    slab = snapshot[(snapshot["z"] - middle).abs() < _SLAB / 2].sort_values(["rearranging", "z"])
    mean, spread = snapshot["softness"].agg(["mean", "std"])
    discs = EllipseCollection(
        0.9,
        0.9,
        0,
        units="xy",
        offsets=slab[["x", "y"]].to_numpy(),
        offset_transform=axes.transData,
        array=slab["softness"].to_numpy(),
        cmap="coolwarm",
        norm=Normalize(mean - 2.5 * spread, mean + 2.5 * spread),
        edgecolors=np.where(slab["rearranging"], "black", "0.55"),
        linewidths=np.where(slab["rearranging"], 2.2, 0.3),
    )
    axes.add_collection(discs)
    limits = {f"{axis}lim": (snapshot[axis].min() - 0.6, snapshot[axis].max() + 0.6) for axis in "xy"}
    axes.set(aspect="equal", xlabel=r"$x\ /\ \sigma_{AA}$", ylabel=r"$y\ /\ \sigma_{AA}$", **limits)
    axes.set_title(
        f"A particles at $T = {snapshot['temperature'].iloc[0]:g}$; ringed ones are rearranging", fontsize=9
    )
    figure.colorbar(discs, ax=axes, label=style.softness, extend="both")
    return figure


def relaxation(dynamics: pd.DataFrame, style: Style) -> Figure:
    figure, (msd, scattering, structure) = panels(3)
    for axes, name, x in (
        (msd, "msd_A", "time"),
        (scattering, "fs_A", "time"),
        (structure, "g_AA", "distance"),
    ):
        for temperature, rows in hottest_first(rows_of(dynamics, name)):
            band(axes, rows[x], rows, **style.of(temperature))
    msd.set(xscale="log", yscale="log", xlabel=TIME, ylabel=r"MSD of A $/\ \sigma_{AA}^2$")
    scattering.set(xscale="log", xlabel=TIME, ylabel="$F_s(q = 7.25, t)$ of A")
    structure.set(xlabel=DISTANCE, ylabel="$g_{AA}(r)$")
    structure.legend()
    return figure
