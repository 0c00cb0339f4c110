"""The liquid itself: a picture of it, and how it relaxes."""

import numpy as np
import pandas as pd
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from softdyn.figures.style import DISTANCE, TIME, Style, band, hottest_first, panels, rows_of
from softdyn.liquid.dynamics import WAVE_NUMBERS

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


def relaxation(comparison: pd.DataFrame, style: Style) -> Figure:
    figure, axes = panels(6, columns=3)
    for (msd, scattering, structure), (species, q) in zip(
        (axes[:3], axes[3:]), WAVE_NUMBERS.items(), strict=True
    ):
        for panel, name, x in (
            (msd, f"msd_{species}", "time"),
            (scattering, f"fs_{species}", "time"),
            (structure, f"g_A{species}", "distance"),
        ):
            for temperature, rows in hottest_first(rows_of(comparison, name)):
                band(panel, rows[x], rows, **style.of(temperature))
                if len(known := rows.dropna(subset="published")[:: 2 if x == "distance" else 1]):
                    label = f"published, $T = {temperature:g}$"
                    panel.plot(known[x], known["published"], "ko", fillstyle="none", mew=0.6, label=label)
        msd.set(xscale="log", xlabel=TIME, ylabel=rf"MSD of {species} $/\ \sigma_{{AA}}^2$")
        if rows_of(comparison, f"msd_{species}")["value"].gt(0).any():  # a user's liquid may have no B
            msd.set_yscale("log")
        scattering.set(xscale="log", xlabel=TIME, ylabel=f"$F_s(q = {q:g}, t)$ of {species}")
        structure.set(xlabel=DISTANCE, ylabel=f"$g_{{A{species}}}(r)$")
    axes[2].legend()
    return figure
