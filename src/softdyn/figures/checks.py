"""Figures 9 to 11: the model does what it was built to do."""

import pandas as pd
from matplotlib.figure import Figure

from softdyn.figures.style import (
    COLDNESS,
    DISTANCE,
    FIT,
    Style,
    empty,
    figure_of,
    hottest_first,
    no_figure,
    panels,
    points,
    rows_of,
)

_PAPER_TEMPERATURE = 0.47
_NO_MODEL = "unresolved:\nthe model could not be run"


@figure_of("09_detailed_balance", "Figure 9")
def detailed_balance(checks: pd.DataFrame, style: Style) -> Figure:
    """Forward over backward flux between two bins of a rearranging site's softness. Detailed balance makes it
    1; the scatter should shrink as the flux grows.
    """
    figure, (axes,) = panels(1)
    axes.set(xlabel=r"$P(A|R)\,P(A \to B)$", ylabel="forward flux / backward flux")
    ratios = hottest_first(rows_of(checks, "flux_ratio"))
    if not ratios:
        empty(axes, "unresolved:\ntoo few rearrangements")
        return figure
    temperature, rows = min(ratios, key=lambda item: abs(item[0] - _PAPER_TEMPERATURE))
    points(axes, rows["flux"], rows, markersize=2.5, **style.of(temperature))
    axes.axhline(1, label="detailed balance", **FIT)
    axes.set(xscale="log")
    return figure


def _residuals(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(value=rows["value"] - rows["target"])


@figure_of("10_mean_check", "Figure 10")
def mean_check(checks: pd.DataFrame, style: Style) -> Figure:
    """(a) The model's mean softness and its target. (b) Their difference should be 0."""
    figure, (left, right) = panels(2)
    means = rows_of(checks, "mean_softness")
    if means.empty:
        return no_figure(_NO_MODEL)
    for temperature, rows in hottest_first(means):
        points(left, [1 / temperature], rows, **style.of(temperature))
        points(right, [1 / temperature], _residuals(rows), **style.of(temperature))
    left.plot(1 / means["temperature"], means["target"], label="target", **FIT)
    right.axhline(0, **FIT)
    left.set(xlabel=COLDNESS, ylabel=r"$\langle S \rangle$")
    right.set(xlabel=COLDNESS, ylabel=r"$\langle S \rangle$ less its target")
    return figure


@figure_of("11_correlation_check", "Figure 11")
def correlation_check(checks: pd.DataFrame, style: Style) -> Figure:
    """(a) The model's correlation function at the highest and lowest temperatures. (b) Its difference from
    the target should be 0. Errors at different r are strongly correlated, so the points miss it together.
    """
    figure, (left, right) = panels(2)
    curves = hottest_first(rows_of(checks, "correlation").sort_values("distance"))
    if not curves:
        return no_figure(_NO_MODEL)
    for marker, (temperature, rows) in zip("os", dict([curves[0], curves[-1]]).items(), strict=False):
        look = style.of(temperature) | {"marker": marker, "markerfacecolor": "none"}
        points(left, rows["distance"], rows, **look)
        points(right, rows["distance"], _residuals(rows), **look)
    left.plot(rows["distance"], rows["target"], label="target", **FIT)
    right.axhline(0, **FIT)
    left.set(xlabel=DISTANCE, ylabel="$C_S(r)$")
    right.set(xlabel=DISTANCE, ylabel="$C_S(r)$ less its target")
    return figure
