"""Beyond the paper: MD counted both ways beside both models, and what lies behind the remaining claims."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from softdyn.figures.comparison import against_coldness
from softdyn.figures.style import (
    BLUE,
    COLDNESS,
    FIT,
    RED,
    Style,
    empty,
    figure_of,
    hottest_first,
    keep_to_the_data,
    log_scale,
    note,
    panels,
    points,
    rows_of,
    unresolved,
)
from softdyn.heterogeneity.lengths import EXPONENTIAL, decay
from softdyn.trsp.sources import MAIN

_COLUMNS = 3


@figure_of("fair_comparison", "The fair comparison")
def fair_comparison(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """MD with a particle leaving Q when it has moved, and when it first rearranges, as a site does; the
    paper's model, and the model with what was measured at each temperature. Compare grey with orange. (a) S4
    at long waves, (b) the half-life of Q, and (c) ξ4. The other panels show S4 at equal physical q. No
    ensemble biases S4, while χ4* of an NVE box is held down by what it conserves.
    """
    spectra = hottest_first(rows_of(heterogeneity, "s4_at_half_life").dropna(subset="value"))
    figure, axes = panels(3 + len(spectra), columns=_COLUMNS)
    for panel, quantity in zip(axes, ("s4_long_waves", "overlap_half_life", "xi4"), strict=False):
        against_coldness(panel, heterogeneity, quantity, list(MAIN), style)
    for panel, (temperature, rows) in zip(axes[3:], spectra, strict=True):
        for source in MAIN:
            if len(own := rows[rows["source"] == source]):
                points(panel, own["wave_number"], own, **style.sources[source].look)
        panel.set(xlabel=r"$q\ \sigma_{AA}$", ylabel=r"$S_4(q)$ at the half-life")
        panel.set_title(f"$T = {temperature:g}$", fontsize=9)
        panel.set_yscale("log")
        if keep_to_the_data(panel, rows["value"]):
            note(panel, "a bar is\ncut off")
        log_scale(panel)
    return figure


@figure_of("length_fits", "The fits behind ξ4")
def length_fits(heterogeneity: pd.DataFrame, style: Style) -> Figure:
    """S4 at τ_χ, with the form of an exponential correlation above the self term Q(1 - Q), fitted up to
    heterogeneity.largest_wave_number. To the left of the points a curve is an extrapolation. If the
    correlation has a longer tail than that, ξ4 is longer than stated.
    """
    figure, axes = panels(len(MAIN), columns=2)
    for panel, (source, title) in zip(axes, MAIN.items(), strict=True):
        length, limit, self_term = (
            rows_of(heterogeneity, name, source).set_index("temperature")["value"]
            for name in ("xi4", "chi4_limit", "s4_self_term")
        )
        for temperature, rows in hottest_first(rows_of(heterogeneity, "s4", source).dropna(subset="value")):
            points(panel, rows["wave_number"], rows, **style.of(temperature))
            q = np.linspace(0, rows["wave_number"].max())
            height = limit[temperature] - self_term[temperature]
            curve = self_term[temperature] + height * decay(q, length[temperature], EXPONENTIAL)
            panel.plot(q, curve, color=style.colour(temperature), linewidth=0.8)
        panel.set(xlabel=r"$q\ \sigma_{AA}$", ylabel=rf"$S_4(q, \tau_\chi)$, {title}")
        panel.set_xlim(left=0)
        note(panel, unresolved(rows_of(heterogeneity, "xi4", source)))
        if panel.containers:
            log_scale(panel)
        else:
            empty(panel, "unresolved")
    return figure


@figure_of("distributions", "Further measurements")
def distributions(parameters: pd.DataFrame, hops: pd.DataFrame) -> Figure:
    """(a) Both are 0 for a Gaussian S. (b) The paper's model takes one duration for all temperatures. (c) If
    these shares grow on cooling, rearrangements relax less than the model assumes. (d) Below 1, vibration
    hides part of the heterogeneity.
    """
    figure, (shape, duration, outcomes, thermal) = panels(4, columns=2)
    table = pd.concat([parameters, hops]).dropna(subset="temperature").sort_values("temperature")
    for axes, quantity, look in (
        (shape, "softness_skewness", {"color": "black", "label": "skewness"}),
        (shape, "softness_excess_kurtosis", {"color": "0.5", "marker": "s", "label": "excess kurtosis"}),
        (duration, "rearrangement_duration", {"color": "black"}),
        (outcomes, "reversed_share", {"color": BLUE, "marker": "^", "label": "reverse"}),
        (outcomes, "short_share", {"color": RED, "marker": "v", "label": "too short to count in $Q$"}),
        (thermal, "thermal_chi4_ratio", {"color": "black"}),
    ):
        rows = rows_of(table, quantity)
        points(axes, 1 / rows["temperature"], rows, linestyle="-", **look)
        note(axes, unresolved(rows))
    shape.axhline(0, **FIT)
    thermal.axhline(1, **FIT)
    shape.set(xlabel=COLDNESS, ylabel="shape of $P(S)$")
    duration.set(xlabel=COLDNESS, ylabel=r"duration of a rearrangement $/\ \tau$")
    outcomes.set(xlabel=COLDNESS, ylabel="share of rearrangements", ylim=(0, 1))
    thermal.set(xlabel=COLDNESS, ylabel=r"$\chi_4^*$, thermal over inherent")
    if rows["value"].isna().all():
        empty(thermal, "unresolved")
    return figure
