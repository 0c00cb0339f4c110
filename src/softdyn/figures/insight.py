"""What softness sees, and the plastic events of a sheared run."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from softdyn.figures.style import BLUE, PURPLE, RED, figure_of, panels

_MOST_SPECIES = 3  # that get a panel


@figure_of("sees", "What softness sees")
def sees(pair_correlation: pd.DataFrame, groups: pd.DataFrame) -> Figure:
    """g(r) about the soft and the hard examples, over the mean density within reach. Bars give the accuracy
    from each group of functions alone, and what the others lose without it. A group that adds nothing may
    only repeat the others. These fits take 2,000 examples at most.
    """
    species = list(pair_correlation.dropna().groupby("species", sort=False))[:_MOST_SPECIES]
    figure, (*each, bars) = panels(len(species) + 1)
    for axes, (name, rows) in zip(each, species, strict=True):
        for about, colour in (("soft", RED), ("hard", BLUE)):
            own = rows[rows["about"] == about]
            axes.plot(own["distance"], own["value"], color=colour, label=f"about {about} particles")
        axes.set(xlabel="distance $r$", ylabel="$g(r)$ of species " + name.replace("$", r"\$"))
    places = np.arange(len(groups))
    gain = groups["alone"] - 0.5
    bars.barh(
        places - 0.2, gain, 0.4, xerr=groups["alone_error"], color=PURPLE, label="gained over chance, alone"
    )
    bars.barh(places + 0.2, groups["lost"], 0.4, color="0.6", label="lost without it")
    bars.axvline(
        groups["all"].iloc[0] - 0.5, color="black", linestyle="--", linewidth=1, label="all together"
    )
    bars.set(
        yticks=places, yticklabels=groups["group"], xlabel="held-out accuracy", ylim=(len(groups) - 0.4, -0.6)
    )
    return figure


@figure_of("plastic_events", "Plastic events")
def plastic_events(plastic_events: pd.DataFrame) -> Figure:
    """Each point is a connected group of particles with a large D²min. The highest are avalanches."""
    figure, (axes,) = panels(1)
    axes.plot(plastic_events["strain"], plastic_events["size"], ".", color=PURPLE, markersize=2.5)
    axes.set(xlabel=r"strain $\gamma$", ylabel="particles in the event", yscale="log")
    return figure
