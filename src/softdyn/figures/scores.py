"""The scores of predictors: against propensity, and against the rearrangements of a trajectory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from softdyn.figures.style import BLUE, GREEN, ORANGE, PURPLE, RED, Style, figure_of, panels, points
from softdyn.softness.ranks import TENTHS

RANKS = {"rank": "mean rank where events begin", "above_median": "rearranging particles above the median"}
WAYS = {"within": "within configurations", "pooled": "pooled over configurations"}
_PLAIN: dict[str, dict[str, Any]] = {
    "species": {"color": "0.5", "marker": "1", "linestyle": "-."},
    "size": {"color": "0.5", "marker": "2", "linestyle": "-."},
    "Voronoi volume": {"color": "tan", "marker": "h", "linestyle": ":"},
    "bond order": {"color": "lightsteelblue", "marker": "*", "linestyle": ":"},
    "soft modes": {"color": "black", "marker": "d", "linestyle": "--"},
    "ceiling": {"color": "black", "marker": "_", "linestyle": "-"},
    "density": {"color": "0.65", "marker": "v", "linestyle": ":"},
    "coarse density": {"color": "0.65", "marker": "^", "linestyle": "--"},
    "energy": {"color": "0.35", "marker": "<", "linestyle": ":"},
    "coarse energy": {"color": "0.35", "marker": ">", "linestyle": "--"},
}
_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE)


def _each_predictor(scores: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    own = [name for name in scores["predictor"].unique() if name not in _PLAIN]
    for name, rows in scores.groupby("predictor", sort=False):
        place = own.index(name) if name in own else 0
        look = {"color": _COLOURS[place % 5], "marker": "osDPX"[(place + place // 5) % 5], "linestyle": "-"}
        yield rows, _PLAIN.get(name, look) | {"label": name.replace("$", r"\$")}


def _against(axes: Axes, scores: pd.DataFrame, x: str, measure: str, chance: float) -> None:
    """A predictor's sign does not matter, so each is drawn on the upper side of chance."""
    for rows, look in _each_predictor(scores):
        values = 2 * chance - rows[measure] if rows[measure].mean() < chance else rows[measure]
        points(axes, rows[x], rows.assign(value=values, error=rows[f"{measure}_error"]), **look)


def scores_on(axes: Axes, scores: pd.DataFrame, style: Style, way: str) -> None:
    _against(axes, scores, "time", way, 0)
    axes.set(
        xscale="log", xlabel=style.time, ylabel=f"Pearson, {WAYS[way]}", ylim=(min(0, axes.get_ylim()[0]), 1)
    )


def _informative(ranks: pd.DataFrame) -> pd.DataFrame:
    """Without the baselines that are alike for all particles."""
    return ranks.groupby("predictor").filter(lambda rows: not np.allclose(rows["rank"], 0.5))


def ranks_on(axes: Axes, ranks: pd.DataFrame, style: Style, measure: str) -> None:
    x = "strain" if "strain" in ranks else "time"
    _against(axes, _informative(ranks), x, measure, 0.5)
    axes.axhline(0.5, color="0.7", linewidth=0.7, zorder=0)
    axes.set(xlabel=f"{x} before the event", ylabel=RANKS[measure])


def tenths_on(axes: Axes, ranks: pd.DataFrame, style: Style) -> None:
    """At the shortest lead."""
    for rows, look in _each_predictor(_informative(ranks)):
        row = rows.iloc[0]
        names = TENTHS[::-1] if rows["rank"].mean() < 0.5 else TENTHS
        tenths = pd.DataFrame(
            {"value": row[names].tolist(), "error": [row[f"{name}_error"] for name in names]}
        )
        points(axes, range(1, 11), tenths, **look)
    axes.set(xlabel="tenth of the particles", ylabel="P(R) per frame", xticks=range(1, 11), ylim=(0, None))


@figure_of("scores", "Predictors")
def on_a_trajectory(ranks: pd.DataFrame, style: Style) -> Figure:
    """(a) The mean rank of the particles at which events begin, and (b) the share of rearranging ones in the
    softer half, against how long before one looks. Chance gives 0.5. (c) P(R) at the shortest lead. A
    predictor that works in reverse is drawn reversed.
    """
    figure, axes = panels(3)
    for panel, measure in zip(axes, RANKS, strict=False):
        ranks_on(panel, ranks, style, measure)
    tenths_on(axes[2], ranks, style)
    return figure


@figure_of("propensity", "Predicting propensity")
def correlations(scores: pd.DataFrame, style: Style) -> Figure:
    """Pearson's correlation over the A particles: (a) the mean of each configuration's own, and (b) over all
    of them together, which also rewards telling fast configurations from slow. The ceiling is what a perfect
    predictor would score with so few runs. Signs are chosen to be positive.
    """
    figure, axes = panels(2)
    for panel, way in zip(axes, WAYS, strict=True):
        scores_on(panel, scores, style, way)
    return figure
