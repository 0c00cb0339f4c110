"""<S> after a change of temperature, and the rates behind it."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from softdyn.aging.excess import JUMP
from softdyn.figures.style import (
    BLUE,
    FIT,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    TIME,
    Style,
    band,
    empty,
    figure_of,
    hottest_first,
    no_figure,
    note,
    panels,
    points,
    rows_of,
    unresolved,
)
from softdyn.findings.summary import with_errors

_MEAN = r"$\langle S \rangle$"
_COLOURS = (ORANGE, GREEN, BLUE, RED, PURPLE)
_LOOKS: dict[str, dict[str, Any]] = {
    "md": {"label": "MD", "color": "black", "markersize": 2.5},
    "trap": {"label": "trap model", "color": "0.6", "linestyle": ":"},
    "trsp": {"label": "TRSP", "color": PURPLE, "linestyle": "--"},
    "trap_fictive": {"label": r"trap model with $\kappa$", "color": "0.45", "linestyle": "-."},
    "trsp_fictive": {"label": r"TRSP with $\kappa$", "color": RED, "linestyle": "-"},
}


def _means(curves: pd.DataFrame) -> pd.DataFrame:
    by_time = curves.query("time > 0").groupby(["source", "temperature", "time"])["mean_softness"]
    return by_time.agg(value="mean", error="sem").reset_index()


@figure_of("08_aging", "Figure 8")
def aging(aging: pd.DataFrame, style: Style) -> Figure:
    """Mean softness after a quench to each temperature, on the same axes. Look at where the curves part: in
    the paper they stay together in MD, and part in both models.
    """
    sources = ["md", "trap", "trsp", *({"trsp_fictive"} & set(aging["source"]))]
    figure, axes = panels(len(sources), columns=2 if len(sources) == 4 else 3)
    means = _means(aging[aging["source"].isin(sources)])
    missing = means[means["time"] == means.groupby("source")["time"].transform("min")]
    means = means.dropna(subset="value")
    if means.empty:
        return no_figure("unresolved:\nthe models could not be run")
    margin = 0.08 * np.ptp(means["value"]) + means["error"].fillna(0).max()
    for panel, source in zip(axes, sources, strict=True):
        panel.set(xlabel=f"age {TIME}", ylabel=_MEAN)
        panel.set_title(_LOOKS[source]["label"], fontsize=9)
        note(panel, unresolved(missing[missing["source"] == source]).replace(" at", "\nat"))
        quenches = hottest_first(means[means["source"] == source])
        # Quenches lie close together in T, so the run's shared scale would give them one colour.
        for (temperature, rows), colour, marker in zip(quenches, cycle(_COLOURS), cycle("os^Dv")):
            look = {"color": colour, "marker": marker, "label": f"$T = {temperature:g}$"}
            points(panel, rows["time"], rows, linestyle="-", markersize=2.5, **look)
        if quenches:
            panel.set(xscale="log", xlim=(means["time"].min() / 2, 2 * means["time"].max()))
            panel.set_ylim(means["value"].min() - margin, means["value"].max() + margin)
            if 2 * (end := rows["time"].max()) < means["time"].max():
                panel.axvspan(1.3 * end, 2 * means["time"].max(), color="0.93", label="not simulated")
        else:
            empty(panel, "unresolved: your own data\nhas no aging runs" if source == "md" else "unresolved")
    return figure


@figure_of("aging_rates", "Rates out of equilibrium")
def aging_rates(excess: pd.DataFrame, kappa: pd.DataFrame, style: Style) -> Figure:
    """Hops after jumps in temperature, over those that each particle's S and T would give in equilibrium. (a)
    Against the distance from equilibrium, at doubling ages. The slope is κ, which is 0 if S fixes the rate.
    (b) Against a particle's own S. The model with κ takes these curves as level.
    """
    figure, (by_age, by_softness) = panels(2)
    for ((start, end, _), rows), colour, marker in zip(excess.groupby(JUMP), cycle(_COLOURS), cycle("os^Dv")):
        look = {"color": colour, "marker": marker, "label": f"$T = {start:g}$ to ${end:g}$"}
        ages, groups = (rows[(rows["against"] == name) & (rows["value"] > 0)] for name in ("age", "softness"))
        points(by_age, ages["departure"], ages, **look)
        points(by_softness, groups["softness"], groups, linestyle="-", **look)
    fit = rows_of(kappa, "kappa")
    ends = np.array([min(0, excess["departure"].min()), max(0, excess["departure"].max())])
    by_age.plot(ends, np.exp(fit["value"].item() * ends), label=rf"$\kappa$ = {with_errors(fit)[0]}", **FIT)
    for axes, label in (
        (by_age, rf"{_MEAN} $-$ {_MEAN}$_{{eq}}$"),
        (by_softness, f"a particle's own {style.softness}"),
    ):
        axes.axhline(1, color="0.7", linewidth=0.7, zorder=0)
        axes.set(xlabel=label, ylabel="hops seen, over the equilibrium law's", yscale="log")
    return figure


def _beside_md(axes: Axes, means: pd.DataFrame, title: str) -> None:
    axes.set_title(title, fontsize=9)
    if means["value"].isna().all():
        return empty(axes, "unresolved")
    for source, rows in means.groupby("source"):
        if source == "md":
            points(axes, rows["time"], rows, **_LOOKS[source])
        else:
            band(axes, rows["time"], rows, **_LOOKS[source])
    axes.set(xscale="log", xlabel=f"time since the step, {TIME}", ylabel=_MEAN)


@figure_of("aging_models", "Aging with those rates")
def aging_models(aging: pd.DataFrame, two_step: pd.DataFrame) -> Figure:
    """The models beside MD. κ comes from the jumps above, and nothing is fitted to these curves. The trap
    model shows what the kicks add. The last panel may follow a second step, back up.
    """
    quenches = hottest_first(_means(aging[aging["source"] != "trap"]))
    seconds = hottest_first(_means(two_step))
    figure, axes = panels(len(quenches) + len(seconds), columns=2)
    titles = [f"to $T = {t:g}$" for t, _ in quenches] + [f"then up to $T = {t:g}$" for t, _ in seconds]
    for panel, (_, means), title in zip(axes, quenches + seconds, titles, strict=True):
        _beside_md(panel, means, title)
    return figure
