import runpy

import matplotlib as mpl
import pytest
from matplotlib import pyplot
from support import ROOT

NOTEBOOK = ROOT / "docs/examples/notebook.py"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*non-interactive", "ignore:the run lasts under")
def test_the_notebook_runs_and_draws():
    mpl.use("agg")
    found = runpy.run_path(NOTEBOOK)
    assert len(pyplot.get_fignums()) == 3
    assert all(pyplot.figure(number).axes[0].has_data() for number in pyplot.get_fignums())
    pyplot.close("all")
    rearranging = found["cold"].p_hop > 0.2
    assert (
        found["cold"].softness[rearranging].mean()
        > found["cold"].softness[found["cold"].p_hop < 0.2].mean() + 0.5
    )
    assert found["warm"]["chi4"].max() > 1  # independent particles give 1/4 at most
