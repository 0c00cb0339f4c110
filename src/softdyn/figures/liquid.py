"""The liquid itself: a picture of it, how it relaxes, and whether it stays the same."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from softdyn.figures.fields import field
from softdyn.figures.style import (
    BLUE,
    DISTANCE,
    ORANGE,
    TIME,
    Style,
    band,
    figure_of,
    hottest_first,
    note,
    panels,
    rows_of,
)
from softdyn.liquid.dynamics import WAVE_NUMBERS

_EVENLY_SAMPLED: dict[str, Any] = {"color": ORANGE, "label": "evenly sampled run"}
_LOG_SAMPLED: dict[str, Any] = {"color": BLUE, "label": "log-sampled run"}


@figure_of("liquid", "The liquid")
def picture(snapshot: pd.DataFrame, style: Style) -> Figure:
    """A slab of one inherent state, coloured by softness. The frame has the median activity, and the slab is
    its most active. Rings mark the particles that rearrange within five frames, and should lie on red.
    """
    title = f"A particles at $T = {snapshot['temperature'].iloc[0]:g}$; ringed ones rearrange next"
    return field(snapshot, title, style.softness, r" $/\ \sigma_{AA}$")


@figure_of("relaxation", "Its relaxation")
def relaxation(comparison: pd.DataFrame, style: Style) -> Figure:
    """The mean squared displacement, F_s and g(r). Look for a plateau that lengthens on cooling, and for F_s
    reaching zero within the run. Circles, where shown, are published data at T = 0.45 (gamdpy, Thomas
    Schrøder; Phys. Rev. Lett. 129, 245501).
    """
    figure, axes = panels(6, columns=3)
    waves = {
        name: next(iter(rows_of(comparison, f"wave_number_{name}")["value"]), usual)
        for name, usual in WAVE_NUMBERS.items()
    }
    for (msd, scattering, structure), (species, q) in zip((axes[:3], axes[3:]), waves.items(), strict=True):
        for panel, name, x in (
            (msd, f"msd_{species}", "time"),
            (scattering, f"fs_{species}", "time"),
            (structure, f"g_A{species}", "distance"),
        ):
            for temperature, rows in hottest_first(rows_of(comparison, name)):
                band(panel, rows[x], rows, **style.of(temperature))
                if len(known := rows.dropna(subset="published")[:: 2 if x == "distance" else 1]):
                    label = f"published, $T = {temperature:g}$"
                    panel.plot(known[x], known["published"], "ko", fillstyle="none", mew=0.6, label=label)
        msd.set(xscale="log", xlabel=TIME, ylabel=rf"MSD of {species} $/\ \sigma_{{AA}}^2$")
        if rows_of(comparison, f"msd_{species}")["value"].gt(0).any():  # a user's liquid may have no B
            msd.set_yscale("log")
        scattering.set(xscale="log", xlabel=TIME, ylabel=f"$F_s(q = {q:g}, t)$ of {species}")
        structure.set(xlabel=DISTANCE, ylabel=f"$g_{{A{species}}}(r)$")
    return figure


@figure_of("steadiness", "Its steadiness")
def steady_energy(steadiness: pd.DataFrame) -> Figure:
    """The inherent energy through each run, in means over equal stretches. It should wander about one level.
    A steady fall means that the liquid is still aging, and a drop that it is crystallising. All panels span
    the same range of energy.
    """
    temperatures = hottest_first(steadiness)
    figure, axes = panels(len(temperatures), columns=min(3, len(temperatures)))
    # One height for all, so that a slope in the cold can be set against the scatter of the warm.
    height = 1.3 * max(np.ptp(rows["inherent_energy"]) for _, rows in temperatures)
    for panel, (temperature, rows) in zip(axes, temperatures, strict=True):
        for (kind, _), run in rows.groupby(["kind", "replica"]):
            look = _EVENLY_SAMPLED if kind == "dense" else _LOG_SAMPLED
            panel.plot(run["time"], run["inherent_energy"], marker=".", **look)
        middle = rows["inherent_energy"].agg(["min", "max"]).mean()
        panel.set_ylim(middle - height / 2, middle + height / 2)
        panel.set(xlabel=TIME, ylabel=r"inherent energy $/\ N \epsilon_{AA}$")
        panel.locator_params(nbins=4)
        panel.set_title(f"$T = {temperature:g}$", loc="left", fontsize=9)
        note(panel, f"at most {rows['crystal_fraction'].max():.2%} crystalline")
    return figure
