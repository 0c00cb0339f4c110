"""Figures 1 to 3: what is measured in MD, and the forms fitted to it."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from softdyn.figures.style import (
    COLDNESS,
    DISTANCE,
    FIT,
    ORANGE,
    RED,
    Style,
    figure_of,
    hottest_first,
    note,
    panels,
    points,
    rows_of,
)
from softdyn.trsp.parameters import TRSPParameters

_ARRHENIUS_LINES = 8
_NOISIEST = 0.2  # an error, in σ²: the sparsest cells would hide the rest


@figure_of("01_rates", "Figure 1")
def rates(parameters: pd.DataFrame, curves: pd.DataFrame, style: Style) -> Figure:
    """(a) The chance that a particle of softness S is rearranging. The curves should fan out on cooling, and
    the dashed fit follow them. (b) The barrier and (c) the entropy from an Arrhenius line in each bin of S.
    The two fall together, and the ratio of their slopes is the onset temperature.
    """
    figure, (left, *others) = panels(3)
    model = TRSPParameters.from_table(parameters)
    for temperature, rows in hottest_first(rows_of(curves, "rate")):
        points(left, rows["softness"], rows, **style.marked(temperature))
    for k, (_, rows) in enumerate(hottest_first(rows_of(curves, "renormalised_rate"))):
        left.plot(rows["softness"], rows["value"], label=None if k else "renormalised fit", **FIT)
    left.set(yscale="log", xlabel=style.softness, ylabel=r"$P(R|S)$ per frame")
    labels = {"barrier": r"$\Delta E\ /\ \epsilon_{AA}$", "entropy": r"$\Sigma\ /\ k_B$"}
    for axes, (name, label) in zip(others, labels.items(), strict=True):
        for bare, face in ((False, "white"), (True, "black")):
            rows = rows_of(curves, f"bare_{name}" if bare else name)
            s = rows["softness"].to_numpy()
            law = getattr(model.law(bare), name)
            points(axes, s, rows, color="black", markerfacecolor=face, label="bare" if bare else "observed")
            axes.plot(s, law(s), "--", color=ORANGE, zorder=3, label="fits" if bare else None)
        axes.set(xlabel=style.softness, ylabel=label)
    return figure


@figure_of("arrhenius", "Is it Arrhenius?")
def arrhenius(curves: pd.DataFrame, style: Style) -> Figure:
    """The chance of rearranging against 1/T, at fixed values of the descriptor. If it is Arrhenius, each set
    of points is straight, and its slope is that value's barrier. It takes three temperatures to tell.
    """
    figure, (axes,) = panels(1)
    rates = rows_of(curves, "rate")
    seen_at = rates.groupby("softness")["temperature"].count()
    values = seen_at.index[seen_at >= min(3, seen_at.max())]
    shown = values[:: -(-len(values) // _ARRHENIUS_LINES)]
    scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(values.min(), values.max()), "viridis")
    for value in shown:
        rows = rates[rates["softness"] == value]
        coldness = 1 / rows["temperature"].to_numpy()
        points(axes, coldness, rows, color=scale.to_rgba(value))
        if len(rows) > 1:
            weights = (rows["value"] / rows["error"]).replace(np.inf, np.nan).fillna(1)
            line = np.polyfit(coldness, np.log(rows["value"]), 1, w=weights)
            axes.plot(coldness, np.exp(np.polyval(line, coldness)), color=scale.to_rgba(value), linewidth=0.8)
    figure.colorbar(scale, ax=axes, label=style.softness)
    axes.set(yscale="log", xlabel=COLDNESS, ylabel=r"$P(R|S)$ per frame")
    return figure


@figure_of("02_mean_and_correlation", "Figure 2")
def mean_and_correlation(
    parameters: pd.DataFrame,
    curves: pd.DataFrame,
    style: Style,
    measured: pd.DataFrame | None = None,
    measured_curves: pd.DataFrame | None = None,
) -> Figure:
    """(a) Mean softness, (b) its correlation in space, straight on this scale if it is exponential, and (c)
    its length. Coloured points are from the log-sampled runs, unless the descriptor is a table. The paper's
    model keeps the hottest length at every temperature; (c) shows what that misses.
    """
    if measured is None or measured_curves is None or measured.empty:
        measured = parameters.dropna(subset="temperature")
        measured_curves = curves
    figure, (left, middle, right) = panels(3)
    model = TRSPParameters.from_table(parameters)
    means = rows_of(parameters, "mean_softness")
    for axes, name in ((left, "mean_softness"), (right, "softness_length")):
        for temperature, rows in hottest_first(rows_of(measured, name)):
            points(axes, [1 / temperature], rows, **style.marked(temperature))
    points(
        left,
        1 / means["temperature"],
        means,
        color="0.5",
        marker="s",
        markerfacecolor="none",
        label="evenly sampled runs",
    )
    ends = means["temperature"].agg(["min", "max"]).to_numpy()
    left.plot(1 / ends, [model.mean(end) for end in ends], label="the model's fit", **FIT)
    left.set(xlabel=COLDNESS, ylabel=r"$\langle S \rangle$")
    profile = rows_of(measured_curves, "correlation").query("distance >= 0.95 and value > 0")
    for temperature, rows in hottest_first(profile):
        points(middle, rows["distance"], rows, markersize=2.5, **style.marked(temperature))
    r = np.linspace(1, 4, 50)
    middle.plot(r, model.correlation(r), **FIT)
    middle.set(yscale="log", xlabel=DISTANCE, ylabel=r"$C_S(r)\ /\ \sigma^2$", ylim=(3e-3, 1.2))
    right.axhline(model.softness_length, **FIT)
    right.set(xlabel=COLDNESS, ylabel=r"$\xi_S\ /\ \sigma_{AA}$")
    return figure


@figure_of("03_kicks", "Figure 3")
def kicks(parameters: pd.DataFrame, curves: pd.DataFrame, style: Style) -> Figure:
    """The change of softness at distance r from a rearranging particle, less the far field. The model takes
    (a) its variance as flat in S, and (b) its mean as a line in S. (c) Its size and (d) its correlation with
    the rearranging particle's own change should follow their exponentials.
    """
    figure, (variance, mean, size, correlation) = panels(4, columns=2)
    model = TRSPParameters.from_table(parameters)
    shells = rows_of(curves, "kick_variance").query("distance > 1")
    precise = shells["error"] < _NOISIEST * model.softness_variance
    if not precise.all():
        note(variance, f"{(~precise).sum()} of {len(shells)} cells left out:\nerror over {_NOISIEST} σ²")
    shells = shells[precise]
    background = rows_of(curves, "background_by_softness")
    look = {"color": RED, "marker": "s", "linestyle": ":", "markersize": 2.5, "zorder": 4}
    points(variance, background["softness"], background, label="far field, which is taken off", **look)
    scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(1, max(2.5, shells["distance"].max())), "viridis")
    for r, rows in shells.groupby("distance"):
        points(variance, rows["softness"], rows, color=scale.to_rgba(r), linestyle="-", markersize=2)
    figure.colorbar(scale, ax=variance, label=DISTANCE)
    variance.set(xlabel=style.softness, ylabel=r"$\mathrm{Var}\,\Delta S$")
    near = rows_of(curves, "kick_mean").query("1 < distance < 2.5")
    for marker, (r, rows) in zip("os^", near.groupby("distance"), strict=False):
        look = {"color": scale.to_rgba(r), "linestyle": "-", "marker": marker}
        points(mean, rows["softness"], rows, label=f"$r = {r:g}$", **look)
    mean.axhline(0, color="0.7", linewidth=0.6)
    mean.set(xlabel=style.softness, ylabel=r"$\langle \Delta S \rangle$")
    for axes, name, decay, label in (
        (size, "kick_size", model.kick_size, r"$\sigma_\Delta(r)\ /\ \sigma$"),
        (correlation, "kick_correlation", model.kick_correlation, r"$\rho(r)$"),
    ):
        rows = rows_of(curves, name)
        points(axes, rows["distance"], rows, color="black", markerfacecolor="white", label="MD")
        r = np.linspace(1, rows["distance"].max(), 50)
        axes.plot(r, decay(r), "--", color=ORANGE, label="fit")
        note(axes, rf"fit: ${decay.amplitude:.2f}\,e^{{-r/{decay.length:.2f}}}$")
        axes.axhline(0, color="0.7", linewidth=0.6)
        axes.set(xlabel=DISTANCE, ylabel=label)
    return figure
