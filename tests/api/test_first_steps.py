"""What the manual has a newcomer run first."""

import re

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from softdyn.api import example
from softdyn.commands.cli import main
from softdyn.md.protocols import thermalised
from softdyn.trajectory.store.reference_states import state_at_rest


def test_the_example_opens_on_softness_that_predicts(tmp_path, monkeypatch, capsys):
    small = thermalised(state_at_rest(0.52, 1300), 0.52, np.random.default_rng(0))
    monkeypatch.setattr(example, "reference_state", lambda _: small)
    monkeypatch.setattr(example, "FRAMES", 30)
    monkeypatch.chdir(tmp_path)
    assert main(["example", "--threads", "1"]) == 0
    assert "warning" not in capsys.readouterr().err

    chance = pd.read_parquet("softdyn_example/probability.parquet")
    of_all = np.average(chance["softness"], weights=chance["count"])
    assert np.average(chance["softness"], weights=chance["rearranging"]) > of_all + 0.3
    report = (tmp_path / "softdyn_example/report.html").read_text()
    assert re.findall(r'alt="(\w+)', report) == ["field", "probability"]
    assert report.index("P(R|S) rises") < report.index("<figure") < report.index("softness of the paper run")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the run lasts under")
def test_the_python_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL):
        exec(block, scope)
    assert np.isfinite(scope["softness"]).sum() == 8000
    assert scope["softness"][scope["hopping"]].mean() > np.nanmean(scope["softness"])
    assert scope["result"].overlap[-1] < scope["result"].overlap[0]
