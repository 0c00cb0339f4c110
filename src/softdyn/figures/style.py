"""What all figures share: panels, colours, labels, and saying what is unresolved."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from softdyn.core import defaults
from softdyn.trsp.sources import Source, every_source

RC: Any = {
    "font.size": 9,
    "axes.titley": 1.0,  # or each panel is measured once more, to place its title
    "legend.fontsize": 7.5,
    "legend.edgecolor": "0.6",
    "legend.facecolor": "0.96",
    "legend.columnspacing": 1.2,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "figure.dpi": 200,  # as it is saved, so that text is measured once
    "savefig.dpi": "figure",  # whatever a user's matplotlibrc says
}
_ROOM = 2  # a factor, beyond the furthest values
_MARKERS = "osD^v<>PX"
_NOTE_WIDTH = 46  # characters
TIME = r"$t\ /\ \tau$"
DISTANCE = r"$r\ /\ \sigma_{AA}$"
COLDNESS = r"$1/T\ \ (k_B/\epsilon_{AA})$"
FIT: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.0, "zorder": 3}
ORANGE = "#E69F00"
PURPLE = "#54278F"
BLUE = "#0072B2"
GREEN = "#009E73"
RED = "#D55E00"


@dataclass(frozen=True)
class Style:
    """``temperatures`` are all those of the run, so that each keeps its colour in every figure."""

    temperatures: tuple[float, ...]
    softness: str = "softness $S$"  # what the descriptor is called
    weakening: Sequence[float] = defaults.WEAKENING
    time_unit: str = ""

    @property
    def sources(self) -> dict[str, Source]:
        return every_source(self.weakening)

    @property
    def time(self) -> str:
        if self.time_unit == "strain":
            return r"strain $\Delta\gamma$"
        return f"time $t$, in {self.time_unit}" if self.time_unit else "time $t$"

    def colour(self, temperature: float) -> Any:
        rank = sorted(self.temperatures).index(temperature) / max(1, len(self.temperatures) - 1)
        return mpl.colormaps["turbo"](0.97 * rank)

    def of(self, temperature: float) -> dict[str, Any]:
        return {"color": self.colour(temperature), "label": f"$T = {temperature:g}$"}

    def marked(self, temperature: float) -> dict[str, Any]:
        """Neighbours in temperature differ in shape too, and so stay apart in print."""
        rank = sorted(self.temperatures).index(temperature)
        return self.of(temperature) | {"marker": _MARKERS[rank % len(_MARKERS)], "mec": "0.15", "mew": 0.25}


FIGURES: dict[str, tuple[str, Callable[..., Figure]]] = {}


def figure_of(name: str, label: str) -> Callable[[Callable[..., Figure]], Callable[..., Figure]]:
    """List a figure by its file's name. Its arguments name its tables, and its docstring is its caption."""

    def listed(function: Callable[..., Figure]) -> Callable[..., Figure]:
        FIGURES[name] = label, function
        return function

    return listed


def panels(count: int, columns: int | None = None) -> tuple[Figure, list[Axes]]:
    across = columns or count
    down = -(-count // across)
    figure = Figure(figsize=(max(3.9, 3.4 * across), 2.9 * down), layout="constrained")
    axes = [figure.add_subplot(down, across, k + 1) for k in range(count)]
    for letter, panel in zip(ascii_lowercase, axes if count > 1 else (), strict=False):
        panel.set_title(f"({letter})", loc="left", fontsize=9)
    return figure, axes


def rows_of(table: pd.DataFrame, quantity: str, source: str | None = None) -> pd.DataFrame:
    rows = table[table["quantity"] == quantity]
    return rows if source is None else rows[rows["source"] == source]


def hottest_first(rows: pd.DataFrame) -> list[tuple[float, pd.DataFrame]]:
    return list(rows.groupby("temperature"))[::-1]


def points(axes: Axes, x: Any, rows: pd.DataFrame, **style: Any) -> None:
    """A value whose error is unknown is drawn as a cross."""
    options: dict[str, Any] = {"marker": "o", "linestyle": "none", "elinewidth": 0.7} | style
    x = np.asarray(x)
    values = rows["value"].to_numpy()
    errors = rows["error"].to_numpy()
    unknown = np.isfinite(values) & np.isnan(errors)
    # The error of χ4* is its upper side, so its bar goes down by the same factor as up.
    skewed = rows.reindex(columns=["quantity"])["quantity"].isin(["chi4_peak"]).to_numpy()
    below = errors / (1 + np.divide(errors, values, out=np.zeros(len(rows)), where=skewed))
    drawn = axes.errorbar(x, values, [below, errors], markevery=list(~unknown), **options)
    if unknown.any():
        axes.plot(x[unknown], values[unknown], "x", color=drawn[0].get_color(), markersize=3, mew=0.6)
        axes.plot([], [], "x", color="0.3", markersize=3, mew=0.6, label="error unknown")


def lower_bounds(axes: Axes, x: Any, rows: pd.DataFrame, colour: Any) -> None:
    """A bar, with an arrow that points up."""
    if len(rows):
        look: dict[str, Any] = {
            "marker": "_",
            "markersize": 7,
            "linestyle": "none",
            "elinewidth": 0.9,
            "capsize": 2,
        }
        axes.errorbar(x, rows["value"], 0.12 * rows["value"], lolims=True, color=colour, **look)
        axes.plot(
            [], [], marker=r"$\uparrow$", markersize=6, linestyle="none", color="0.3", label="lower bound"
        )


def add_key(figure: Figure) -> None:
    """One framed legend below all the panels, where it can neither touch the data nor pass for it."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {
            label: handle for label, handle in zip(labels, handles, strict=True) if label not in entries
        }
    if entries and not figure.legends:
        width = sum(0.55 + 0.055 * len(label.replace("$", "")) for label in entries)  # in inches, roughly
        rows = int(np.ceil(width / (0.9 * figure.get_figwidth())))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=-(-len(entries) // rows))
        figure.set_figheight(figure.get_figheight() + 0.15 + 0.17 * rows)


def band(axes: Axes, x: Any, rows: pd.DataFrame, **style: Any) -> None:
    (line,) = axes.plot(x, rows["value"], **style)
    low = rows["value"] - rows["error"]
    high = rows["value"] + rows["error"]
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def keep_to_the_data(axes: Axes, values: pd.Series) -> bool:
    """One long error bar would flatten all the rest. True if any is cut off."""
    low, high = axes.get_ylim()
    room = _ROOM if axes.get_yscale() == "log" else np.sqrt(_ROOM)
    limits = max(low, values.min() / room), min(high, values.max() * room)
    if not limits[0] < limits[1]:
        return False
    axes.set_ylim(limits)
    return bool(axes.dataLim.y0 < limits[0] or axes.dataLim.y1 > limits[1])


def log_scale(axes: Axes, which: str = "y") -> None:
    """With plain numbers where the axis spans little."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    low, high = axis.get_view_interval()
    if high < 100 * low:  # two decades always hold two powers of ten
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 4, 6, 8)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def note(axes: Axes, text: str) -> None:
    """A remark above a panel, clear of its data and of its letter."""
    lines = [textwrap.fill(line, _NOTE_WIDTH) for line in text.splitlines()]
    axes.set_title("\n".join(lines), loc="right", fontsize=6.5, color="0.3")


def empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.3")
    axes.set(xticks=[], yticks=[])


def no_figure(text: str) -> Figure:
    figure, (axes,) = panels(1)
    empty(axes, text)
    return figure


def unresolved(rows: pd.DataFrame) -> str:
    """Which temperatures have no value, or nothing if all have one."""
    missing = sorted(rows.loc[rows["value"].isna(), "temperature"], reverse=True)
    if missing and len(missing) == len(rows):
        return "unresolved at every T"
    return "unresolved at T = " + ", ".join(f"{t:g}" for t in missing) if missing else ""
