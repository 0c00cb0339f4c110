"""Softness in any liquid: its field with the next rearrangements, and how well it predicts them."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from softdyn.figures.style import PURPLE, Style, figure_of, note, panels, points

_SLAB = 2.5  # particles thick
_DRAWN_SIZE = 0.9  # where the frames have no diameters
_SHOWN_SPREADS = 2.5


def slab_on(axes: Axes, snapshot: pd.DataFrame, title: str, label: str, unit: str = "") -> None:
    """The slab that holds the most ``rearranging`` particles, from above. White ones have no softness."""
    snapshot = snapshot.assign(diameter=snapshot.get("diameter", _DRAWN_SIZE))
    size = snapshot["diameter"].mean()
    moving = snapshot.loc[snapshot["rearranging"], "z"].to_numpy()
    half = _SLAB * size / 1.8
    middle = max(moving, key=lambda z: np.sum(np.abs(moving - z) < half), default=snapshot["z"].median())
    slab = snapshot[(snapshot["z"] - middle).abs() < half].sort_values(["rearranging", "z"])
    mean, spread = snapshot["softness"].agg(["mean", "std"]).fillna(1.0)
    ring = min(2.2, 60 * size / np.ptp(snapshot["x"]))
    discs = EllipseCollection(
        slab["diameter"],
        slab["diameter"],
        0,
        units="xy",
        offsets=slab[["x", "y"]].to_numpy(),
        offset_transform=axes.transData,
        array=np.ma.masked_invalid(slab["softness"].to_numpy()),
        cmap=mpl.colormaps["coolwarm"].with_extremes(bad="white"),
        norm=Normalize(mean - _SHOWN_SPREADS * spread, mean + _SHOWN_SPREADS * spread),
        edgecolors=np.where(slab["rearranging"], "black", "0.6"),
        linewidths=np.where(slab["rearranging"], ring, ring / 7),
    )
    axes.add_collection(discs)
    limits = {f"{axis}lim": (snapshot[axis].min() - size, snapshot[axis].max() + size) for axis in "xy"}
    axes.set(aspect="equal", xlabel=f"$x${unit}", ylabel=f"$y${unit}", **limits)
    axes.set_title(title, fontsize=9)
    axes.figure.colorbar(discs, ax=axes, label=label, extend="both")


def any_slab(axes: Axes, snapshot: pd.DataFrame, style: Style) -> None:
    slab_on(axes, snapshot, _title(snapshot), style.softness)


def field(snapshot: pd.DataFrame, title: str, label: str, unit: str = "") -> Figure:
    figure = Figure(figsize=(5.6, 4.8), layout="constrained")
    slab_on(figure.add_subplot(), snapshot, title, label, unit)
    return figure


def _title(snapshot: pd.DataFrame) -> str:
    return f"Frame {snapshot['frame'].iloc[0]}; ringed particles rearrange next"


@figure_of("field", "Softness")
def any_field(snapshot: pd.DataFrame, style: Style) -> Figure:
    """One frame, or a slab of it, chosen for its median activity. Rings mark the particles that rearrange
    within five frames, and should lie on red. White particles are of another species, or near an edge.
    """
    return field(snapshot, _title(snapshot), style.softness)


def chances(axes: Axes, probability: pd.DataFrame, style: Style) -> None:
    """P(R|S)."""
    if len(seen := probability[probability["rearranging"] > 0]):
        points(axes, seen["softness"], seen, color=PURPLE)
        axes.set_yscale("log")
    else:
        note(axes, "no particle rearranges")
    axes.set(xlabel=style.softness, ylabel="$P(R|S)$ per frame")


@figure_of("probability", "P(R|S)")
def probability(probability: pd.DataFrame, style: Style) -> Figure:
    """(a) The softness of all particles, and of those that are rearranging. (b) The chance of rearranging. In
    a training, S is of fits that did not see the frame. A useful softness makes it climb by orders of
    magnitude.
    """
    figure, (spread, chance) = panels(2)
    for column, label, colour in (("count", "all", "black"), ("rearranging", "rearranging", PURPLE)):
        if total := probability[column].sum():
            spread.plot(probability["softness"], probability[column] / total, color=colour, label=label)
    spread.set(xlabel=style.softness, ylabel="share of particles")
    chances(chance, probability, style)
    return figure
