"""κ: its estimator on histories with a known one, and the model whose rates follow <S>."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from softdyn import SoftdynError, TRSPModel, TRSPParameters
from softdyn.aging import excess
from softdyn.fitting.tallies import Scale
from softdyn.trsp.model import LatticeRun
from softdyn.trsp.trap import trap_aging

FITS = TRSPParameters.load("reference")
PARTICLES = 8000
SMALL = {"kick_range": 2, "max_variance_loss": 1, "covariance_tolerance": 0.2}


def jump(kappa, start, end, rng):
    """Particles that hop by the law, times the factor, while <S> relaxes."""
    spread = np.sqrt(FITS.softness_variance)
    own = spread * stats.zscore(rng.normal(size=PARTICLES))
    frames = []
    for age in range(80):
        departure = (FITS.mean(start) - FITS.mean(end)) / (1 + age / 30)
        softness = FITS.mean(end) + departure + own + rng.normal(scale=0.1, size=PARTICLES)
        chances = np.exp(FITS.law().at(end).log(softness) + kappa * departure)
        frames.append((softness, 1.0 * (rng.random(PARTICLES) < chances)))
    sums = excess.tally_hops(frames, np.arange(PARTICLES) * 8 // PARTICLES, Scale(0, spread), 1.0)
    return excess.beside_the_law(sums.assign(start=start, temperature=end, replica=0), FITS)


@pytest.mark.parametrize("kappa", [0, 3, 7])
def test_a_known_kappa_comes_back(kappa):
    rng = np.random.default_rng(kappa)
    rows = pd.concat([jump(kappa, 0.7, 0.5, rng), jump(kappa, 0.45, 0.55, rng)], ignore_index=True)
    found = excess.kappa(rows)
    assert (abs(found["value"] - kappa) < 3.5 * found["error"]).all()
    assert found["error"][0] < 0.4


def test_equilibrium_has_no_excess_and_gives_no_kappa():
    rows = jump(7, 0.55, 0.55, np.random.default_rng(0))
    ratios = excess.excess(rows)
    assert (abs(ratios["value"] - 1) < 3.5 * ratios["error"]).all()
    with pytest.raises(SoftdynError, match="hardly leave equilibrium"):
        excess.kappa(rows)


def test_in_equilibrium_it_has_the_papers_gaussian_and_detailed_balance():
    """On so small a lattice, an uncompensated clock would shift <S> by over half of its spread."""
    model = TRSPModel(FITS, 0.7, lattice_size=4, kappa=1, **SMALL)
    spread = np.sqrt(model.field.covariance.mean())
    assert model.centre - model.mean_softness > 0.5 * spread
    means = model.simulate(np.arange(1, 4001) * 20.0).mean_softness
    blocks = (means - FITS.mean(0.7)).reshape(20, -1)
    assert abs(blocks.mean()) < 3 * stats.sem(blocks.mean(axis=1)) < 0.2 * spread
    assert abs(np.mean(blocks**2) - spread**2) < 3 * stats.sem(np.mean(blocks**2, axis=1))

    run = LatticeRun(model, np.random.default_rng(1))
    run.advance(np.inf, 30_000)
    forward, backward = (np.triu(counts, 1) for counts in (run.transitions, run.transitions.T))
    common = forward + backward > 20
    chi2 = np.sum((forward - backward)[common] ** 2 / (forward + backward)[common])
    assert stats.chi2.sf(chi2, common.sum()) > 1e-3


def on_the_fictive_clock(times, means, kappa, wanted):
    ages = cumulative_trapezoid(np.exp(-kappa * (means - FITS.mean(0.5))), times, initial=0)
    return np.interp(wanted, ages, means)


@pytest.mark.parametrize("is_trap", [False, True])
def test_kappa_only_changes_the_clock(is_trap):
    def curves(times, kappa):
        if is_trap:
            return np.array(
                [trap_aging(FITS, 5.0, 0.5, times, 20_000, np.random.default_rng(k), kappa) for k in range(8)]
            )
        model = TRSPModel(FITS, 0.5, lattice_size=14, kappa=kappa, **SMALL)
        return np.array([model.simulate(times, seed, 5.0).mean_softness for seed in range(16)])

    fine = np.append(0, np.geomspace(0.5, 600, 60))
    ages = np.array([5.0, 20, 80])
    expected = np.array([on_the_fictive_clock(fine, means, 3, ages) for means in curves(fine, 0)])
    found = curves(ages, 3)
    error = stats.sem(found - expected)  # a seed has one first field
    assert (abs(found.mean(axis=0) - expected.mean(axis=0)) < 3.5 * error + 0.003).all()  # the clock's steps
    gained = (curves(ages, 0) - found)[:, -1]
    assert gained.mean() > 3 * stats.sem(gained)


def test_a_run_goes_on_from_a_field():
    model = TRSPModel(FITS, 0.5, lattice_size=6, kappa=5, **SMALL)
    field = model.simulate(10).softness
    np.testing.assert_allclose(model.simulate(0, softness=field).softness, field, atol=1e-6)
    with pytest.raises(SoftdynError, match="shape"):
        model.simulate(0, softness=field[1:])
