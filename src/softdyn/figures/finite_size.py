"""The model against lattice size."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from softdyn.figures.style import (
    FIT,
    Style,
    figure_of,
    hottest_first,
    log_scale,
    no_figure,
    note,
    panels,
    points,
    rows_of,
)

# Each quantity's symbol, and its unit.
_SHOWN = {
    "overlap_half_life": (r"$t_{1/2}$", r" $/\ \tau$"),
    "chi4_peak": (r"$\chi_4^*$", ""),
    "chi4_limit": (r"$S_4(q \to 0)$", ""),
    "xi4": (r"$\xi_4$", r" $/\ \sigma_{AA}$"),
}


@figure_of("finite_size", "Finite size")
def finite_size(finite_size: pd.DataFrame, effects: pd.DataFrame, style: Style) -> Figure:
    """Each row has a quantity, and then the weakened model's value of it over the full model's."""
    if finite_size.empty:
        return no_figure("unresolved:\nthe model could not be run")
    figure, axes = panels(2 * len(_SHOWN), columns=2)
    figure.set_figheight(2.2 * len(_SHOWN))
    main_range = finite_size["kick_range"].iloc[0]
    sizes = sorted(set(finite_size["lattice_size"]))
    weakening = effects[effects["effect"] == "weakening"]
    for left, right, (quantity, (symbol, unit)) in zip(axes[::2], axes[1::2], _SHOWN.items(), strict=True):
        for panel, rows in ((left, rows_of(finite_size, quantity)), (right, rows_of(weakening, quantity))):
            for (temperature, factor, reach), case in rows.groupby(
                ["temperature", "facilitation", "kick_range"]
            ):
                colour = style.colour(temperature)
                full = factor == 1 or panel is right
                main = reach == main_range
                look = {"linestyle": "-" if full else "--"} if main else {"marker": "^"}
                # Nudged sideways, so that error bars do not hide each other.
                shift = 1.025 ** style.temperatures.index(temperature) if main else 0.93
                x = case["lattice_size"] * shift
                points(panel, x, case, color=colour, markerfacecolor=colour if full else "white", **look)
            panel.set(xscale="log", xlim=(0.85 * sizes[0], 1.2 * sizes[-1]))
            panel.set_xticks(sizes, map(str, sizes))
            panel.set_xticks([], minor=True)
            if missing := rows["value"].isna().sum():
                note(panel, f"{missing} of {len(rows)} unresolved")
            if missing == len(rows):
                panel.set_yticks([])
        left.set_ylabel(symbol + unit)
        right.set_ylabel(f"{symbol}, weak / full")
        right.axhline(1, **FIT)
        if rows_of(finite_size, quantity)["value"].notna().any():
            log_scale(left)
    for panel in axes[-2:]:
        panel.set_xlabel("lattice size $L$ (sites)")
    keys = [Line2D([], [], **style.of(temperature)) for temperature, _ in hottest_first(finite_size)]
    weak = f"$c = {finite_size['facilitation'].min():g}$"
    keys.append(Line2D([], [], color="0.3", marker="o", markerfacecolor="white", linestyle="--", label=weak))
    if others := ", ".join(f"{reach:g}" for reach in sorted(set(finite_size["kick_range"]) - {main_range})):
        label = f"kick range {others}, not {main_range:g}"
        keys.append(Line2D([], [], color="0.3", marker="^", linestyle="none", label=label))
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return figure
