"""Errors of short runs, bounds on ξ4, and S4 at long waves."""

import numpy as np
import pandas as pd
import pytest
from heterogeneity.test_estimators import field_moments

from softdyn.core.space import Box
from softdyn.findings.draws import Draws
from softdyn.findings.summary import COLUMNS, by_source
from softdyn.heterogeneity.blocks import FINE, joined, joining
from softdyn.heterogeneity.curves import long_waves
from softdyn.heterogeneity.errors import log_errors, stored_errors
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.heterogeneity.floors import with_independent_origins
from softdyn.heterogeneity.overlap import Moments, Probe, Shells, shells_of
from softdyn.trsp.sources import every_source

PLACES = np.random.default_rng(0).uniform(0, 20, (250, 3))
PROBE = Probe(np.repeat(PLACES, 4, axis=0), Box(20, 20, 20), 5.0)
LAGS = 2.0 ** np.arange(-3, 1.1, 0.5)


def short_run(length, rng):
    """Groups of four particles relax at random, with a half-life of 1. S4 is then 1 at every q."""
    events, moments = rng.exponential(1 / np.log(2), (250, 30)).cumsum(axis=1), Moments(LAGS)
    origins = np.arange(0, length - LAGS[0], 0.125)
    for index, origin in enumerate(origins):
        waits = np.where(events > origin, events, np.inf).min(axis=1).repeat(4) - origin
        present = origin + LAGS <= length
        still = waits[:, None] > LAGS[present]
        moments.add(index * FINE // len(origins), PROBE, still - 0.0, present)
    table = with_independent_origins(pd.DataFrame(moments.table(1.0)), length)
    return joined(table, joining(table, {0: length}, 8)[0])


def test_a_run_of_under_two_half_lives_has_errors_as_large_as_its_scatter():
    rng = np.random.default_rng(1)
    rows = pd.concat(heterogeneity(short_run(1.6, rng), 1.0, 0.1, 6, rng) for _ in range(25))
    for quantity in ("overlap_half_life", "s4_long_waves"):
        found = rows[rows["quantity"] == quantity].dropna(subset="value")
        assert len(found) > 20
        assert found["error"].min() > 0.5 * found["value"].std()
        assert found["error"].median() < 2.5 * found["value"].std()


def test_long_waves_are_weighted_by_their_modes_and_taken_at_the_wanted_q():
    box, lattice = shells_of(Box(10, 10, 10)), shells_of(Box(13, 13, 13))
    exact = np.exp(-2 * np.pi / 10 * np.sqrt([1, 2, 3])) @ [3, 6, 4] / 13
    assert long_waves(np.exp(-box.q), box) == pytest.approx(exact, rel=1e-5)
    assert long_waves(np.exp(-lattice.q), lattice, box) == pytest.approx(exact, rel=1e-5)
    assert np.isnan(long_waves(np.exp(-box.q), box, lattice))  # a smaller box lacks the longest wave
    assert np.isnan(long_waves(np.empty(0), Shells(np.empty(0), np.empty(0))))


def test_a_length_at_the_edge_of_the_box_is_a_lower_bound():
    lengths = {0.7: 1.0, 0.6: 1.9, 0.5: 2.8}  # this box shows up to 1.91
    rows = heterogeneity(field_moments(12, lengths, 60), 0.7, 1.5, 30, np.random.default_rng(0))
    bounds = rows.query("quantity == 'xi4_lower_bound'").set_index("temperature")["value"]
    assert sorted(bounds.index) == [0.5, 0.6]
    assert bounds.between(1.2, 1.91).all()
    assert rows.query("quantity == 'xi4'").dropna(subset="value")["temperature"].tolist() == [0.7]
    assert by_source(rows.assign(source="md"), "xi4")["MD"].iloc[-1].startswith("over 1.")


def test_the_upper_side_of_chi4s_error_is_not_taken_for_the_width_of_its_logarithm():
    summary = pd.DataFrame(
        [("chi4_peak", "md", 0.5, 10.0, 0.0), ("tau_chi", "md", 0.5, 10.0, 0.0)], columns=COLUMNS
    )
    summary["error"] = stored_errors(summary, pd.Series([0.5, 0.5]))
    assert summary["error"].tolist() == pytest.approx([5 * (np.e - 1), 5])
    assert log_errors(summary).tolist() == pytest.approx([0.5, 0.5])
    draws = Draws(summary, None, every_source(), np.random.default_rng(0))
    assert draws.estimate(lambda get: np.log(get("chi4_peak", "md")[0.5]))[1] == pytest.approx(0.5, rel=0.11)
