"""A model's events, and the estimators on any such history."""

import runpy
from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import ROOT, parameters

import softdyn
from softdyn import SoftdynError, TRSPModel
from softdyn.core.seeds import generator
from softdyn.core.space import Box
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.heterogeneity.model_runs import overlap_of
from softdyn.heterogeneity.overlap import Scales


@pytest.mark.parametrize(("cluster", "sites"), [("plaquette", 4), ("single_site", 1)])
def test_the_history_is_that_of_the_run(cluster, sites):
    model = TRSPModel(parameters(), 0.5, lattice_size=8, kick_range=2, cluster=cluster)
    plain, recorded = (model.simulate([100, 1000], 1, history=history) for history in (False, True))
    history = recorded.history
    assert plain.history is None
    np.testing.assert_array_equal(plain.softness, recorded.softness)
    assert history.groupby("event")["site"].nunique().tolist() == [sites] * recorded.events
    still = [1 - history.loc[history["time"] <= time, "site"].nunique() / 512 for time in recorded.times]
    assert still == recorded.overlap.tolist()


def test_independent_sites_give_the_exact_curves_in_the_box_and_in_its_blocks():
    rng = np.random.default_rng(0)
    events = pd.DataFrame({"time": rng.uniform(0, 200, 102_400), "site": rng.integers(512, size=102_400)})
    table = softdyn.measure_history(events, 8).query("0.1 < time < 3")
    for quantity, exact in (
        ("overlap", lambda q: q),
        *((name, lambda q: q * (1 - q)) for name in ("chi4", "half_box_chi4")),
    ):
        rows = table[table["quantity"] == quantity]
        assert (np.abs(rows["value"] - exact(np.exp(-rows["time"]))) < 4 * rows["error"]).all(), quantity
    with pytest.raises(SoftdynError, match="16 are needed"):
        softdyn.measure_history(events[events["time"] < 5], 8)
    with pytest.raises(SoftdynError, match="sites must be 0 to 215"):
        softdyn.measure_history(events, 6)


def test_a_lattice_is_measured_in_blocks_of_mds_size():
    model = TRSPModel(parameters(), 0.5, lattice_size=12, kick_range=2)
    rng = np.random.default_rng(0)
    rows = heterogeneity(
        overlap_of(model, 20, 2, partial(generator, 0)), 0.5, 1.5, 10, rng, Scales.of(Box(10.3, 10.3, 10.3))
    )
    values = rows.set_index("quantity")["value"]
    own = rows[rows["quantity"] == "block_chi4_peak"].set_index("block_side")["value"]
    assert values["half_box_side"] == 5
    assert own[own.index < 5].iloc[-1] < values["half_box_chi4_peak"] < own[own.index > 5].iloc[0]


@pytest.mark.slow
def test_the_example_of_an_own_rule_keeps_its_equilibrium(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    found = runpy.run_path(ROOT / "docs/examples/own_rule.py")
    field = found["field"]
    assert field @ found["precision"] @ field == pytest.approx(len(field), abs=4 * np.sqrt(2 * len(field)))
    assert (tmp_path / "own_rule.png").exists()
