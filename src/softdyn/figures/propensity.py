"""The correlation of each predictor with propensity, against time."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from softdyn.figures.style import BLUE, GREEN, ORANGE, PURPLE, RED, Style, panels, points

WAYS = {"within": "within configurations", "pooled": "pooled over configurations"}
_PLAIN = {
    "ceiling": {"color": "black", "marker": "_", "linestyle": "-"},
    "density": {"color": "0.65", "marker": "v", "linestyle": ":"},
    "coarse density": {"color": "0.65", "marker": "^", "linestyle": "--"},
    "energy": {"color": "0.35", "marker": "<", "linestyle": ":"},
    "coarse energy": {"color": "0.35", "marker": ">", "linestyle": "--"},
}
_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE)


def scores_on(axes: Axes, scores: pd.DataFrame, style: Style, way: str) -> None:
    """A predictor's sign does not matter, so each is drawn with its mean above 0."""
    own = [name for name in scores["predictor"].unique() if name not in _PLAIN]
    for name, rows in scores.groupby("predictor", sort=False):
        place = own.index(name) if name in own else 0
        look = _PLAIN.get(
            name,
            {"color": _COLOURS[place % 5], "marker": "osDPX"[(place + place // 5) % 5], "linestyle": "-"},
        )
        sign = -1 if rows[way].mean() < 0 else 1
        label = name.replace("$", r"\$")
        points(
            axes,
            rows["time"],
            rows.assign(value=sign * rows[way], error=rows[f"{way}_error"]),
            label=label,
            **look,
        )
    axes.set(
        xscale="log", xlabel=style.time, ylabel=f"Pearson, {WAYS[way]}", ylim=(min(0, axes.get_ylim()[0]), 1)
    )


def correlations(scores: pd.DataFrame, style: Style) -> Figure:
    figure, axes = panels(2)
    for panel, way in zip(axes, WAYS, strict=True):
        scores_on(panel, scores, style, way)
    return figure
