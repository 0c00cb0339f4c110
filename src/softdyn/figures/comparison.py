"""Figures 4 to 7 and 12 to 16: MD beside the models."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from softdyn.figures.style import (
    COLDNESS,
    FIT,
    TIME,
    Style,
    band,
    empty,
    figure_of,
    hottest_first,
    keep_to_the_data,
    log_scale,
    lower_bounds,
    note,
    panels,
    points,
    rows_of,
    unresolved,
)
from softdyn.trsp.sources import DISPLACED, weakened

_LINES: dict[str, Any] = {"md": "-", "trsp": "--"}
LABELS = {
    "overlap_half_life": r"half-life of $Q\ /\ \tau$",
    "tau_chi": r"$\tau_\chi\ /\ \tau$",
    "chi4_peak": r"$\chi_4^*$ of the whole system",
    "half_box_chi4_peak": r"$\chi_4^*$ of blocks",
    "s4_long_waves": r"$S_4$ at long waves",
    "xi4": r"$\xi_4\ /\ \sigma_{AA}$",
}
_SCALES = {
    "half_box": ("half_box_side", r", side {:.3g}$\,\sigma$"),
    "s4_long": ("s4_wave_number", ", $q = {:.2g}$"),
}


def _label(heterogeneity: pd.DataFrame, quantity: str, words: str) -> str:
    """With the block's side or the wave number, which depend on the box."""
    for start, (scale, form) in _SCALES.items():
        if quantity.startswith(start) and len(values := rows_of(heterogeneity, scale)["value"].dropna()):
            return words + form.format(values.iloc[0])
    return words


def against_coldness(
    axes: Axes, heterogeneity: pd.DataFrame, quantity: str, sources: Sequence[str], style: Style
) -> None:
    looks = {name: style.sources[name].look for name in sources}
    remarks = []
    for source in sources:
        rows = rows_of(heterogeneity, quantity, source).sort_values("temperature")
        bounds = rows_of(heterogeneity, f"{quantity}_lower_bound", source).dropna(subset="value")
        lower_bounds(axes, 1 / bounds["temperature"], bounds, looks[source]["color"])
        if remark := unresolved(rows[~rows["temperature"].isin(bounds["temperature"])]):
            remarks.append(f"{looks[source]['label']}: {remark}")
        if rows["value"].notna().any() or len(bounds):
            points(axes, 1 / rows["temperature"], rows, **looks[source])
    axes.set(xlabel=COLDNESS, ylabel=_label(heterogeneity, quantity, LABELS[quantity]))
    if not axes.containers:
        return empty(axes, "unresolved:\nthis run is too small")
    shown = heterogeneity[heterogeneity["source"].isin(sources)]
    values = pd.concat([rows_of(shown, name) for name in (quantity, f"{quantity}_lower_bound")])["value"]
    if quantity != "xi4":
        axes.set_yscale("log")
    if keep_to_the_data(axes, values):
        remarks.append("a long bar is cut off")
    if quantity != "xi4":
        log_scale(axes)
    note(axes, "\n".join(remarks))


def _peaks(heterogeneity: pd.DataFrame, sources: Sequence[str], style: Style) -> Figure:
    figure, axes = panels(3)
    for panel, quantity in zip(axes, ("tau_chi", "half_box_chi4_peak", "xi4"), strict=True):
        against_coldness(panel, heterogeneity, quantity, sources, style)
    return figure


def _overview(heterogeneity: pd.DataFrame, sources: Sequence[str], style: Style) -> Figure:
    figure, axes = panels(2)
    for panel, quantity in zip(axes, ("s4_long_waves", "overlap_half_life"), strict=True):
        against_coldness(panel, heterogeneity, quantity, sources, style)
    return figure


@figure_of("overview", "The liquid beside the model")
def overview(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """The liquid (MD) gets colder from left to right. (a) S4 at long waves measures how many particles move
    together. The lattice model (TRSP) predicts it, since nothing in the model is fitted to it. (b) The time
    in which half of the particles move. The model's rates are fitted to the liquid's hops. The paper's model
    counts only the sites that hop; the displaced one also counts those that the hops push.
    """
    return _overview(heterogeneity, ["md", "trsp", DISPLACED], style)


@figure_of("first_look", "A first look")
def first_look(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """The paper's model beside MD: (a) how many particles move together, and (b) how soon."""
    return _overview(heterogeneity, ["md", "trsp"], style)


def _against_time(axes: Axes, heterogeneity: pd.DataFrame, quantity: str, words: str, style: Style) -> None:
    shown = rows_of(heterogeneity[heterogeneity["source"].isin(_LINES)], quantity)
    for source, dashes in _LINES.items():
        for temperature, rows in hottest_first(shown[shown["source"] == source]):
            band(axes, rows["time"], rows, color=style.colour(temperature), linestyle=dashes)
    axes.set(xscale="log", xlabel=TIME, ylabel=_label(heterogeneity, quantity, words))
    axes.set_xlim(left=rows_of(heterogeneity, "overlap", "md")["time"].min())
    axes.set_ylim(0, 1.2 * shown["value"].max() if shown["value"].max() > 1 else 1.03)


def _key_of_lines(heterogeneity: pd.DataFrame, style: Style) -> list[Line2D]:
    drawn = rows_of(heterogeneity[heterogeneity["source"].isin(_LINES)], "overlap")
    keys = [Line2D([], [], **style.of(t)) for t, _ in hottest_first(drawn)]
    return keys + [
        Line2D([], [], color="0.3", linestyle=dashes, label=style.sources[name].label)
        for name, dashes in _LINES.items()
    ]


@figure_of("04_overlap", "Figure 4")
def overlap(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """(a) The overlap and (b) the dynamical susceptibility of blocks about half as wide as MD's box, at one
    size for MD and the paper's model. Compare when Q falls, and how high χ4 peaks. Bands are errors of
    sampling alone.
    """
    figure, (left, right) = panels(2)
    _against_time(left, heterogeneity, "overlap", "$Q(t)$", style)
    _against_time(right, heterogeneity, "half_box_chi4", r"$\chi_4(t)$ of blocks", style)
    figure.legend(handles=_key_of_lines(heterogeneity, style), loc="outside right center")
    return figure


@figure_of("whole_box", "χ4 of the whole system")
def whole_box(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """(a) χ4(t), solid for MD and dashed for the paper's model, and (b) its peak. The claims on χ4* are
    judged by this. A box holds eight half-box blocks, so from the same run this is far noisier.
    """
    figure, (left, right) = panels(2)
    _against_time(left, heterogeneity, "chi4", r"$\chi_4(t)$ of the whole system", style)
    weak = [source.name for source in weakened(style.weakening)]
    against_coldness(right, heterogeneity, "chi4_peak", ["md", "trsp", *weak], style)
    marks, _ = right.get_legend_handles_labels()
    lines = _key_of_lines(heterogeneity, style)[: -len(_LINES)]
    figure.legend(handles=[*lines, *marks], loc="outside right center")
    return figure


def md_and_model(axes: Axes, heterogeneity: pd.DataFrame, style: Style, quantity: str) -> None:
    against_coldness(axes, heterogeneity, quantity, ["md", "trsp"], style)
    if axes.containers:
        axes.legend()


@figure_of("05_heterogeneity", "Figure 5")
def peaks(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """(a) The time of the peak of χ4, (b) its height in the blocks of figure 4, with errors of sampling
    alone, and (c) the dynamical length. A curve in (a) that bends upward is fragile. An arrow is a lower
    bound. A note names each temperature that this run cannot resolve.
    """
    return _peaks(heterogeneity, ["md", "trsp"], style)


@figure_of("07_weak_facilitation", "Figure 7")
def weak_facilitation(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """As figure 5, with the variance of every kick multiplied by c. The paper finds that a weaker kick is
    slower and more heterogeneous. The models share their fits, so they differ more surely than their bars
    suggest.
    """
    return _peaks(
        heterogeneity, ["md", "trsp", *(source.name for source in weakened(style.weakening))], style
    )


@figure_of("12_single_site", "Figure 12")
def single_site(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """The peak of χ4 when single sites rearrange. The paper finds plaquettes about four times higher."""
    figure, (axes,) = panels(1)
    against_coldness(axes, heterogeneity, "chi4_peak", ["md", "trsp", "trsp_single_site"], style)
    return figure


@figure_of("06_length_against_onset", "Figure 6")
def length_against_onset(heterogeneity: pd.DataFrame, parameters: pd.DataFrame, style: Style) -> Figure:
    """The model's ξ4 against 1/T - 1/T0. The paper finds a straight line."""
    figure, (axes,) = panels(1)
    onset = rows_of(parameters, "onset_temperature")["value"].item()
    rows = rows_of(heterogeneity, "xi4", "trsp")
    known = rows.dropna(subset="value")
    axes.set(xlabel=rf"$1/T - 1/T_0\ \ (k_B/\epsilon_{{AA}})$, $T_0 = {onset:.2f}$", ylabel=LABELS["xi4"])
    bounds = rows_of(heterogeneity, "xi4_lower_bound", "trsp").dropna(subset="value")
    note(axes, unresolved(rows[~rows["temperature"].isin(bounds["temperature"])]))
    for temperature, row in hottest_first(bounds):
        lower_bounds(axes, [1 / temperature - 1 / onset], row, style.colour(temperature))
    for temperature, row in hottest_first(known):
        points(axes, [1 / temperature - 1 / onset], row, marker="s", **style.of(temperature))
    if len(known) > 2:
        x = np.sort(1 / known["temperature"].to_numpy() - 1 / onset)
        line = np.polyfit(1 / known["temperature"] - 1 / onset, known["value"], 1)
        axes.plot(x, np.polyval(line, x), label="linear fit", **FIT)
    if not len(known) and not len(bounds):
        empty(axes, "unresolved:\nthis run is too small")
    return figure


def collapse(place: int, heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """(a) The peak of χ4 in blocks of side ℓ. (b) The same, scaled by one length for each temperature. If the
    points fall on one curve, a single growing length describes them. ξ4 itself comes from S4.
    """
    source = ["md", "trsp", *(source.name for source in weakened(style.weakening))][place]
    figure, (raw, scaled) = panels(2)
    ratios, limits = (
        rows_of(heterogeneity, name, source).set_index("temperature") for name in ("xi4_ratio", "chi4_peak")
    )
    blocks = rows_of(heterogeneity, "block_chi4_peak", source).dropna(subset="value")
    for temperature, rows in hottest_first(blocks):
        points(raw, rows["block_side"], rows, linestyle="-", **style.of(temperature))
        ratio = ratios["value"][temperature]
        limit = limits["value"][temperature]
        if np.isfinite(ratio * limit):
            shrunk = rows.assign(value=rows["value"] / limit, error=rows["error"] / limit)
            points(scaled, rows["block_side"] / ratio, shrunk, **style.of(temperature))
    raw.set(xlabel=r"block side $\ell\ /\ \sigma_{AA}$", ylabel=r"block $\chi_4^*(\ell)$")
    scaled.set(
        xlabel=r"$\ell\ \xi(T_\mathrm{ref})\ /\ \xi(T)\ \ (\sigma_{AA})$",
        ylabel=r"$\chi_4^*(\ell)\ /\ \chi_4^*(L)$",
    )
    raw.set_title(style.sources[source].label, fontsize=9)
    note(scaled, unresolved(ratios.assign(value=ratios["value"] * limits["value"]).reset_index()))
    for axes in (raw, scaled):
        if axes.containers:
            log_scale(axes, "x")
            log_scale(axes)
        else:
            empty(axes, "unresolved:\nthis run is too small")
    return figure


for _place, _name in enumerate(("md", "trsp", "weak", "weakest")):
    figure_of(f"{13 + _place}_collapse_{_name}", f"Figure {13 + _place}")(partial(collapse, _place))
