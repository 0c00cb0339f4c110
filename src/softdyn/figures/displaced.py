"""The model with displacements beside MD, and its controls."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from softdyn.figures.comparison import against_coldness
from softdyn.figures.style import TIME, Style, band, figure_of, hottest_first, no_figure, panels, rows_of
from softdyn.trsp.sources import CONTROLS, DISPLACED

_LEAST_ALPHA2 = 0.05
_LINES = {"md": "-", DISPLACED: "--"}


def _in_time(axes: Axes, table: pd.DataFrame, quantity: str, words: str, style: Style) -> None:
    earliest = rows_of(table, quantity, "md")["time"].min()
    for source, dashes in _LINES.items():
        for temperature, rows in hottest_first(rows_of(table, quantity, source).query(f"time >= {earliest}")):
            band(axes, rows["time"], rows, color=style.colour(temperature), linestyle=dashes)
    axes.set(xscale="log", xlabel=TIME, ylabel=words)


@figure_of("displaced", "Counted as the liquid is")
def displaced(heterogeneity: pd.DataFrame, style: Style, moves: pd.DataFrame | None = None) -> Figure:
    """The model in which each hop moves its sites and pushes those around it, as measured in MD. (a to c) It
    is set beside MD and three controls: with its events at random places, on the paper's fits, and with each
    temperature's own pushes. (d) Q, (e) the mean squared displacement and (f) the non-Gaussian parameter,
    solid for MD's inherent states and dashed for the model.
    """
    own = rows_of(heterogeneity, "overlap", DISPLACED)
    if moves is None or own.empty:
        return no_figure("unresolved:\nthe pushes could not be measured")
    figure, axes = panels(6, columns=3)
    sources = ["md", DISPLACED, *(control.name for control in CONTROLS)]
    for panel, quantity in zip(axes, ("s4_long_waves", "overlap_half_life", "xi4"), strict=False):
        against_coldness(panel, heterogeneity, quantity, sources, style)

    curves = pd.concat([heterogeneity, moves])
    overlap, msd, alpha2 = axes[3:]
    _in_time(overlap, curves, "overlap", "$Q(t)$", style)
    _in_time(msd, curves, "msd", r"inherent MSD $/\ \sigma_{AA}^2$", style)
    _in_time(alpha2, curves, "alpha2", r"inherent $\alpha_2$", style)
    msd.set_yscale("log")
    alpha2.set_yscale("log")
    alpha2.set_ylim(bottom=_LEAST_ALPHA2)

    keys, _ = axes[0].get_legend_handles_labels()
    keys += [Line2D([], [], **style.of(temperature)) for temperature, _ in hottest_first(own)]
    figure.legend(handles=keys, loc="outside lower center", ncols=6)
    return figure
