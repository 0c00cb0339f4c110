"""Soft modes, against a dense Hessian by finite differences of plain NumPy forces."""

import numpy as np
import pytest
from scipy.optimize import minimize

import softdyn
from softdyn import Liquid, SoftdynError
from softdyn.md import hessian

MIXTURE = Liquid()
WCA = Liquid(cutoff=2 ** (1 / 6))
LJ = """
mass * 1
pair_style lj/cut 2.5
pair_coeff 1 1 1 1 {}
pair_coeff 1 2 1.5 0.8 {}
pair_coeff 2 2 0.5 0.88 {}
"""


def energy_and_gradient(flat, types, side, liquid, pairs=None):
    x = flat.reshape(len(types), -1)
    bonds = x[:, None] - x
    bonds -= side * np.round(bonds / side)
    r2 = np.sum(bonds**2, axis=2) + 1e6 * np.eye(len(x))
    each = np.ix_(types, types)
    within = r2 < liquid.cutoffs[each] ** 2 if pairs is None else pairs
    six = (liquid.sizes[each] ** 2 / r2) ** 3
    energy = np.sum(within * (4 * liquid.energies[each] * (six**2 - six) - liquid.shifts[each])) / 2
    pulls = within * 24 * liquid.energies[each] * (six - 2 * six**2) / r2
    return energy, np.einsum("ij,ija->ia", pulls, bonds).ravel(), within


def glass(dimensions, liquid):
    rng = np.random.default_rng(dimensions)
    across = 12 if dimensions == 2 else 5
    side = across / 1.2 ** (1 / dimensions)
    sites = np.indices((across,) * dimensions).reshape(dimensions, -1).T
    start = (sites + rng.normal(scale=0.1, size=sites.shape)) * side / across
    types = (rng.random(len(sites)) < (0.35 if dimensions == 2 else 0.1)).astype(int)
    options = {"maxiter": 3000, "ftol": 1e-13}
    found = minimize(
        lambda x: energy_and_gradient(x, types, side, liquid)[:2],
        start.ravel(),
        jac=True,
        method="L-BFGS-B",
        options=options,
    )
    return found.x, types, side


def dense_weights(flat, types, side, liquid, modes):
    pairs = energy_and_gradient(flat, types, side, liquid)[2]
    gradients = [
        [energy_and_gradient(flat + sign * step, types, side, liquid, pairs)[1] for sign in (1, -1)]
        for step in 1e-5 * np.eye(len(flat))
    ]
    squares, vectors = np.linalg.eigh(-np.diff(gradients, axis=1)[:, 0] / 2e-5)
    dimensions = len(flat) // len(types)
    lowest = slice(dimensions, dimensions + modes)
    return (vectors[:, lowest] ** 2 / squares[lowest]).sum(axis=1).reshape(len(types), -1).sum(axis=1)


@pytest.fixture(scope="module", params=[(2, MIXTURE), (3, WCA)], ids=["discs", "spheres"])
def state(request):
    dimensions, liquid = request.param
    flat, types, side = glass(dimensions, liquid)
    positions = np.pad(flat.reshape(len(types), -1), ((0, 0), (0, 3 - dimensions)))
    return (positions, types, [side] * dimensions), liquid, dense_weights(flat, types, side, liquid, 12)


def test_a_liquids_modes_by_either_solver(state, monkeypatch):
    frame, liquid, expected = state
    np.testing.assert_allclose(softdyn.soft_modes(*frame, 12, liquid=liquid), expected, rtol=2e-3)
    monkeypatch.setattr(hessian, "_FACTORISED", 0)
    np.testing.assert_allclose(softdyn.soft_modes(*frame, 12, liquid=liquid), expected, rtol=2e-3)


def test_the_modes_of_a_potential_in_lammps(state, tmp_path):
    frame, liquid, expected = state
    (tmp_path / "in").write_text(LJ.format(*liquid.cutoffs.ravel()[[0, 1, 3]]))
    np.testing.assert_allclose(
        softdyn.soft_modes(*frame, 12, quench_with=tmp_path / "in"), expected, rtol=5e-3
    )


def test_what_has_no_soft_modes_is_refused(state):
    (positions, types, box), liquid, _ = state
    shaken = positions + np.random.default_rng(0).normal(scale=0.1, size=positions.shape) * positions.any(
        axis=0
    )
    with pytest.raises(SoftdynError, match="quench it first"):
        softdyn.soft_modes(shaken, types, box, liquid=liquid)
    with pytest.raises(SoftdynError, match="periodic"):
        softdyn.soft_modes(positions, types, [np.inf] * len(box))
    with pytest.raises(SoftdynError, match="too few"):
        softdyn.soft_modes(positions, types, box, 1000, liquid=liquid)
