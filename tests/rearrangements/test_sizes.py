"""The size of a rearrangement, where it is known."""

import numpy as np
import pytest
from support import parameters

from softdyn import TRSPModel
from softdyn.core.space import Box
from softdyn.rearrangements.sizes import cluster_sizes, onsets_of, size_sums, sizes
from softdyn.trsp.equilibrium import half_life
from softdyn.trsp.model import LatticeRun

SIDE = 12
SITES, BOX = np.indices((SIDE,) * 3).reshape(3, -1).T * 1.05, Box(*[SIDE * 1.05] * 3)


def measured(begins):
    """``begins`` (frames, sites) is true at each onset."""
    frame, site = np.nonzero(begins)
    frames, onsets = [SITES] * len(begins), onsets_of(site, frame, range(len(begins)))
    sums = size_sums(frames, BOX, onsets, np.arange(len(SITES)), 10).assign(temperature=1.0)
    rows = sizes(sums, 50, np.random.default_rng(0))
    return rows.query("quantity == 'rearrangement_size'").iloc[0], cluster_sizes(frames, BOX, onsets)


def test_independent_hops_have_a_size_of_one_however_crowded():
    row, clusters = measured(np.random.default_rng(0).random((150, len(SITES))) < 0.03)
    assert row["value"] == pytest.approx(1, abs=3 * row["error"])
    assert row["error"] < 0.3
    assert clusters["size"].max() > 100  # chance joins the clusters up


def test_the_models_plaquette_comes_back_as_four():
    model = TRSPModel(parameters(), 0.7, lattice_size=SIDE, kick_range=2)
    rng = np.random.default_rng(0)
    run, interval = LatticeRun(model, rng), half_life(model, rng) / 2000
    row, clusters = measured(
        np.array([np.isfinite(run.advance(k * interval)).ravel() for k in range(1, 2000)])
    )
    assert row["value"] == pytest.approx(4, abs=3 * row["error"])
    assert row["error"] < 0.15
    assert clusters.set_index("size")["count"].idxmax() == 4


def test_a_pair_is_linked_across_the_boundary_and_over_two_frames_but_not_three():
    begins = np.zeros((40, len(SITES)), bool)
    begins[[10, 12, 20, 23], [0, SIDE - 1, 0, 1]] = True
    assert measured(begins)[1].to_dict("list") == {"size": [1, 2], "count": [2, 1]}
