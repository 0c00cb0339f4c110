"""What a figure's marks mean."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from support import ROOT

from softdyn.figures.comparison import overlap
from softdyn.figures.fair import fair_comparison
from softdyn.figures.style import Style, log_scale, note, panels, points
from softdyn.trsp.sources import MAIN


@pytest.mark.parametrize(("quantity", "ends"), [("chi4_peak", [5, 20]), ("xi4", [0, 20])])
def test_the_bar_of_chi4_spans_equal_factors_and_others_equal_distances(quantity, ends):
    _, (axes,) = panels(1)
    points(axes, [1.0], pd.DataFrame({"quantity": [quantity], "value": 10.0, "error": 10.0}))
    (bar,) = axes.collections[0].get_segments()
    assert bar[:, 1] == pytest.approx(ends)


def test_a_temperature_with_nothing_resolved_gets_no_panel_and_no_key():
    shipped = pd.concat(pd.read_parquet(ROOT / f"docs/reference/{source}.parquet") for source in MAIN)
    assert {0.48, 0.43} < set(shipped["temperature"])  # from first hops alone, and too short for them
    drawn = [f"$T = {t}$" for t in (0.7, 0.6, 0.55, 0.5, 0.47, 0.45, 0.42)]
    style = Style(tuple(shipped["temperature"].unique()))
    assert [panel.get_title() for panel in fair_comparison(shipped, style).axes[3:]] == drawn
    (key,) = overlap(shipped, style).legends
    assert [text.get_text() for text in key.get_texts()] == [*drawn, "MD", "TRSP"]


def test_a_long_note_stays_clear_of_the_panels_letter():
    figure, (axes, *_) = panels(3)
    note(axes, "MD, first hop: unresolved at T = 0.6, 0.55, 0.5, 0.48, 0.47, 0.45, 0.43, 0.42")
    figure.draw_without_rendering()
    letter, remark = (
        text.get_window_extent() for text in axes.findobj(Text) if text.get_text()[:2] in ("(a", "MD")
    )
    assert not letter.overlaps(remark)


@pytest.mark.parametrize("span", [2, 7, 9, 50, 75, 99, 101, 1000])
def test_a_log_axis_has_two_numbers_to_read_its_scale_from(span):
    _, (axes,) = panels(1)
    for low in 10 ** np.random.default_rng(0).uniform(-1, 1, 20):
        axes.set(yscale="linear", ylim=(low, span * low))
        log_scale(axes)
        ticks = axes.get_yticks()
        assert ((low <= ticks) & (ticks <= span * low)).sum() >= 2
