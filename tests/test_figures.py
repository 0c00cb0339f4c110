"""What a figure's marks mean."""

import pandas as pd
import pytest

from softdyn.figures.style import panels, points


@pytest.mark.parametrize(("quantity", "ends"), [("chi4_peak", [5, 20]), ("xi4", [0, 20])])
def test_the_bar_of_chi4_spans_equal_factors_and_others_equal_distances(quantity, ends):
    _, (axes,) = panels(1)
    points(axes, [1.0], pd.DataFrame({"quantity": [quantity], "value": 10.0, "error": 10.0}))
    (bar,) = axes.collections[0].get_segments()
    assert bar[:, 1] == pytest.approx(ends)
