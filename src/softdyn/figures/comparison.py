"""Figures 4 to 7 and 12 to 16: MD beside the models."""

from collections.abc import Sequence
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


def overview(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """The main result: how many particles move together, and how soon."""
    figure, axes = panels(2)
    for panel, quantity in zip(axes, ("s4_long_waves", "overlap_half_life"), strict=True):
        against_coldness(panel, heterogeneity, quantity, ["md", "trsp", DISPLACED], style)
    return figure


def first_look(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """The same, with the paper's model alone."""
    figure, axes = panels(2)
    for panel, quantity in zip(axes, ("s4_long_waves", "overlap_half_life"), strict=True):
        against_coldness(panel, heterogeneity, quantity, ["md", "trsp"], style)
    return figure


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


def overlap(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    figure, (left, right) = panels(2)
    _against_time(left, heterogeneity, "overlap", "$Q(t)$", style)
    _against_time(right, heterogeneity, "half_box_chi4", r"$\chi_4(t)$ of blocks", style)
    figure.legend(handles=_key_of_lines(heterogeneity, style), loc="outside right center")
    return figure


def whole_box(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """χ4 as the claims speak of it. A short run gives MD's little more than its order of magnitude."""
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


def peaks(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    return _peaks(heterogeneity, ["md", "trsp"], style)


def weak_facilitation(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    return _peaks(
        heterogeneity, ["md", "trsp", *(source.name for source in weakened(style.weakening))], style
    )


def single_site(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    figure, (axes,) = panels(1)
    against_coldness(axes, heterogeneity, "chi4_peak", ["md", "trsp", "trsp_single_site"], style)
    return figure


def length_against_onset(heterogeneity: pd.DataFrame, parameters: pd.DataFrame, style: Style) -> Figure:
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


def collapse(heterogeneity: pd.DataFrame, source: str, style: Style) -> Figure:
    """Block χ4* as measured, and scaled. Lengths are relative, so the collapse needs no absolute ξ4."""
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
