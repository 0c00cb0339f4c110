"""Beyond the paper: how large a rearrangement is."""

import pandas as pd
from matplotlib.figure import Figure

from softdyn.figures.style import (
    COLDNESS,
    FIT,
    Style,
    figure_of,
    hottest_first,
    note,
    panels,
    points,
    rows_of,
    unresolved,
)
from softdyn.rearrangements.sizes import DISTANCE, LAG

_PLAQUETTE = 4


@figure_of("rearrangement_size", "The size of a rearrangement")
def rearrangement_size(hops: pd.DataFrame, clusters: pd.DataFrame, style: Style) -> Figure:
    """(a) The A particles that begin to hop near one that does, beyond chance, and with itself. (b, c) How
    that depends on what counts as near. (d) Clusters of onsets that touch; in a warm liquid chance joins them
    up. (e) When half of the particles have moved, the share of those that never hopped.
    """
    figure, (mean, by_distance, by_time, spread, unhopped) = panels(5, columns=3)
    size = "particles in a rearrangement"
    for axes, quantity, label in (
        (mean, "rearrangement_size", size),
        (unhopped, "unhopped_share", "displaced with no hop, as a share"),
    ):
        rows = rows_of(hops, quantity)
        for temperature, row in hottest_first(rows):
            points(axes, [1 / temperature], row, **style.of(temperature))
        note(axes, unresolved(rows))
        axes.set(xlabel=COLDNESS, ylabel=label)
    mean.axhline(_PLAQUETTE, label="the model's plaquette", **FIT)
    unhopped.set_ylim(0, 1)

    for temperature, rows in hottest_first(rows_of(hops, "size_by_linking")):
        look = {"linestyle": "-", **style.of(temperature)}
        usual_lag = rows[rows["lag"] == LAG]
        usual_distance = rows[rows["distance"] == min(DISTANCE, rows["distance"].max())]
        points(by_distance, usual_lag["distance"], usual_lag, **look)
        points(by_time, usual_distance["lag"], usual_distance, **look)
    by_distance.set(xlabel=r"linking distance $/\ \sigma_{AA}$", ylabel=size)
    by_time.set(xlabel="linking time, in frames", ylabel=size)
    for axes in (mean, by_distance, by_time):
        axes.set_ylim(bottom=0)

    for temperature, rows in hottest_first(clusters):
        onsets = (rows["size"] * rows["count"]).groupby(rows["size"]).sum()
        at_least = onsets[::-1].cumsum() / onsets.sum()
        spread.plot(at_least.index, at_least, ".-", **style.of(temperature))
    spread.set(xlabel="onsets in a linked cluster, $n$", ylabel="share of onsets in $n$ or more")
    if len(clusters):
        spread.set(xscale="log", yscale="log")
    return figure
