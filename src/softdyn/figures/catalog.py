"""Each figure's name and function. A function's arguments name the tables that it needs."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from softdyn.figures import (
    aging,
    by_age,
    checks,
    comparison,
    displaced,
    fair,
    fields,
    finite_size,
    fits,
    hops,
    insight,
    liquid,
    one_run,
    scores,
)
from softdyn.figures.style import RC, Style, add_key
from softdyn.storage.files import replacing
from softdyn.trsp.sources import weakened


def _collapse_of(index: int) -> Callable[..., Figure]:
    def draw_collapse(heterogeneity: pd.DataFrame, style: Style) -> Figure:
        names = ["md", "trsp", *(source.name for source in weakened(style.weakening))]
        return comparison.collapse(heterogeneity, names[index], style)

    return draw_collapse


FIGURES: dict[str, Callable[..., Figure]] = {
    "01_rates": fits.rates,
    "02_mean_and_correlation": fits.mean_and_correlation,
    "03_kicks": fits.kicks,
    "04_overlap": comparison.overlap,
    "05_heterogeneity": comparison.peaks,
    "06_length_against_onset": comparison.length_against_onset,
    "07_weak_facilitation": comparison.weak_facilitation,
    "08_aging": aging.aging,
    "aging_rates": aging.aging_rates,
    "aging_models": aging.aging_models,
    "09_detailed_balance": checks.detailed_balance,
    "10_mean_check": checks.mean_check,
    "11_correlation_check": checks.correlation_check,
    "12_single_site": comparison.single_site,
    "13_collapse_md": _collapse_of(0),
    "14_collapse_trsp": _collapse_of(1),
    "15_collapse_weak": _collapse_of(2),
    "16_collapse_weakest": _collapse_of(3),
    "overview": comparison.overview,
    "first_look": comparison.first_look,
    "whole_box": comparison.whole_box,
    "fair_comparison": fair.fair_comparison,
    "displaced": displaced.displaced,
    "length_fits": fair.length_fits,
    "distributions": fair.distributions,
    "rearrangement_size": hops.rearrangement_size,
    "liquid": liquid.picture,
    "relaxation": liquid.relaxation,
    "steadiness": liquid.steady_energy,
    "finite_size": finite_size.finite_size,
    "arrhenius": fits.arrhenius,
    "propensity": scores.correlations,
    "scores": scores.on_a_trajectory,
    "sees": insight.sees,
    "plastic_events": insight.plastic_events,
    "one_run": one_run.overlap,
    "dynamics": one_run.dynamics,
    "by_age": by_age.by_age,
    "field": fields.any_field,
    "probability": fields.probability,
}


def _lay_out(figure: Figure) -> None:
    """Once for all formats. With an engine left on it, each save would first draw it for nothing."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def draw(
    name: str,
    tables: Mapping[str, pd.DataFrame],
    style: Style,
    paths: Iterable[str | Path],
    is_for_print: bool = True,
) -> None:
    """Save a figure to each of ``paths``, in the format of its suffix.

    Journals ask for TrueType fonts, which take longer to embed than all the drawing.
    """
    function = FIGURES[name]
    available = {**tables, "style": style}
    wanted = inspect.signature(function).parameters
    with mpl.rc_context(RC | {"pdf.fonttype": 42 if is_for_print else 3}):
        figure = function(**{argument: available[argument] for argument in wanted if argument in available})
        add_key(figure)
        _lay_out(figure)
        for path in paths:
            with replacing(path) as temporary:
                figure.savefig(temporary, format=Path(path).suffix[1:])
