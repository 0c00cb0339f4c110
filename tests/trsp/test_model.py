from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from scipy import linalg
from support import parameters

from softdyn import SoftdynError, TRSPModel, TRSPParameters
from softdyn.findings.scorecard import verdict
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.heterogeneity.model_runs import Counting, run_model
from softdyn.trsp.checks import check_model
from softdyn.trsp.lattice import periodic_table
from softdyn.trsp.measured import positive_definite
from softdyn.trsp.model import LatticeRun
from softdyn.trsp.trap import trap_aging


def paper_matrices(model, cluster, reach):
    """H, μ′ and K_Δ as the paper writes them, dense."""
    p, size = model.parameters, model.lattice_size
    sites = np.indices((size,) * 3).reshape(3, -1).T
    apart = tuple(((sites[:, None] - sites) % size).T)
    k = p.softness_variance * periodic_table(p.correlation, size, p.lattice_spacing)[apart]
    rate = p.plaquette_rate(0.5) if len(cluster) == 4 else p.law().at(0.5)
    row, mu = k[cluster].mean(axis=0), p.mean(0.5)
    scale = 1 + 2 * rate.delta * row[cluster].mean()
    k_given = k - 2 * rate.delta * np.outer(row, row) / scale
    mu_given = mu + (rate.gamma - 2 * rate.delta * mu) / scale * row
    steps = np.abs(sites[:, None] - sites[cluster])
    r = p.lattice_spacing * np.linalg.norm(np.minimum(steps, size - steps), axis=2).min(axis=1)
    sizes = np.sqrt(p.softness_variance) * p.kick_size(r) * (r <= reach)
    kick = np.outer(sizes, sizes) * periodic_table(p.kick_correlation, size, p.lattice_spacing)[apart]
    one = np.eye(size**3)
    return one - linalg.sqrtm(one - kick @ np.linalg.inv(k_given)).real, mu_given, kick


@pytest.mark.parametrize("cluster", ["plaquette", "single_site"])
@pytest.mark.parametrize(("size", "reach"), [(5, np.inf), (6, np.inf), (7, 2.0)])
def test_the_local_update_is_the_papers_dense_one(size, reach, cluster):
    model = TRSPModel(
        parameters(), 0.5, lattice_size=size, cluster=cluster, kick_range=reach, covariance_tolerance=0
    )
    assert model.diagnostics["capped_modes"] == 0
    for seed in range(6):  # enough to meet each orientation, and clusters that wrap around
        run = LatticeRun(model, np.random.default_rng(seed))
        run.kick.noise[:] = 0
        before = run.softness.ravel()
        h, mu_given, _ = paper_matrices(model, np.flatnonzero(np.isfinite(run.advance(np.inf, 1))), reach)
        np.testing.assert_allclose(run.softness.ravel() - before, h @ (mu_given - before), atol=2e-5)


def test_the_kicks_noise_has_the_papers_covariance():
    model = TRSPModel(parameters(), 0.5, lattice_size=4, kick_range=np.inf, covariance_tolerance=0)
    run, samples = LatticeRun(model, np.random.default_rng(0)), []
    run.kick.restoring[:] = 0
    for _ in range(24_000):
        run._state[:] = 0
        sites = np.argwhere(np.isfinite(run.advance(np.inf, 1)))
        if np.ptp(sites[:, 2]) == 0:  # keep one orientation, moved to the origin
            corner = [max(set(axis)) if np.ptp(axis) == 3 else min(axis) for axis in sites.T]
            samples.append(np.roll(run.softness, np.negative(corner), (0, 1, 2)).ravel())
    kick = paper_matrices(model, [0, 4, 16, 20], np.inf)[2]
    np.testing.assert_allclose(
        np.cov(np.transpose(samples)), kick, atol=5 * kick.max() * np.sqrt(2 / len(samples))
    )


def measured(model, seeds=16, origins=100):
    rng = np.random.default_rng(0)
    count = Counting(model, None, seeds, origins, rng)
    return run_model(model, {"": count}, lambda _: rng.spawn(1)[0])[""]


def checked(model):
    return check_model(measured(model), model.parameters, model.lattice_size, 100, np.random.default_rng(1))


def imbalance(rows):
    return rows.loc[rows["quantity"] == "imbalance", ["value", "error"]].iloc[0]


@pytest.mark.parametrize(
    "changes", [{}, {"kick_on_site": 1.0, "kick_amplitude": 1.4}], ids=["mild", "capped"]
)
def test_mean_covariance_and_detailed_balance_hold(changes):
    model = TRSPModel(parameters(**changes), 0.5, lattice_size=9, kick_range=2.5)
    assert (model.diagnostics["capped_modes"] > 0) == bool(changes)
    rows = checked(model)
    targeted = rows.dropna(subset="target")
    assert (np.abs(targeted["value"] - targeted["target"]) < 4.5 * targeted["error"]).all()
    assert targeted["error"].max() < 0.03
    value, error = imbalance(rows)
    assert value == pytest.approx(1, abs=3 * error)
    assert error < 0.4


def test_the_detailed_balance_check_fails_for_a_wrong_h():
    model = TRSPModel(parameters(), 0.5, lattice_size=9, kick_range=2.5)
    model._operator = replace(model._operator, restoring=model._operator.restoring * 1.5)
    assert verdict(*imbalance(checked(model)), -np.inf, 1.5) == "differs"


@pytest.mark.parametrize(
    ("cluster", "exact"),
    [
        ("single_site", lambda q: q * (1 - q)),
        ("plaquette", lambda q: q**2 * (1 / q - 1 + 6 * (q ** (-1 / 3) - 1) + 12 * (q ** (-1 / 12) - 1))),
    ],
)
def test_exact_chi4_when_softness_does_not_matter(cluster, exact):
    model = TRSPModel(
        parameters(epsilon_1=0.0, epsilon_2=0.0), 0.5, lattice_size=6, cluster=cluster, kick_range=0
    )
    rows = heterogeneity(measured(model, 20, 300)["overlap"], 0.5, 1.5, 60, np.random.default_rng(0))
    overlap, chi4 = (rows[rows["quantity"] == name] for name in ("overlap", "chi4"))
    q = np.exp(-np.exp(6.0 - 6.0 / 0.5) / 4 * overlap["time"].to_numpy())
    assert (np.abs(overlap["value"] - q) < 4.5 * overlap["error"]).all()
    assert (np.abs(chi4["value"] - exact(q)) < 4.5 * chi4["error"]).all()
    peak = rows[rows["quantity"] == "chi4_peak"].iloc[0]
    assert peak["value"] == pytest.approx(exact(np.linspace(0.01, 0.99, 999)).max(), abs=4 * peak["error"])


def test_the_observed_rate_comes_back_from_the_bare_one_by_simulation():
    p = parameters()
    model, edges = TRSPModel(p, 0.5, lattice_size=10, kick_range=2.0), np.linspace(-1.5, 3.5, 6)
    exposure, hits, expected = np.zeros((3, 16, 5))
    for seed in range(16):  # a run's mean S wanders slowly, so the error comes from separate runs
        run = LatticeRun(model, np.random.default_rng(seed))
        for _ in range(2500):
            before, start = run.softness.ravel(), run.time
            moved = np.isfinite(run.advance(np.inf, 1)).ravel()
            bins = np.digitize(before, edges)
            rates = np.exp(p.law().at(0.5).log(before)) / p.rearrangement_duration
            hits[seed] += np.bincount(bins, moved, 7)[1:6]
            expected[seed] += np.bincount(bins, rates, 7)[1:6] * (run.time - start)
            exposure[seed] += np.bincount(bins, minlength=7)[1:6] * (run.time - start)
    gaps = (hits - expected) / expected.mean(axis=0)
    errors = gaps.std(axis=0, ddof=1) / np.sqrt(len(gaps))
    assert (np.abs(gaps.mean(axis=0)) < 4 * errors).all()
    # Four sites hop at once, which at most doubles the error of counting. The lattice's mean S moves all of
    # a run's rates together. The error has an error too.
    counting = 2 / np.sqrt(hits.sum(axis=0))
    wandering = model._rule.slope * np.sqrt(model.field.spectrum[0, 0, 0] / 10**3 / len(gaps))
    assert (errors < np.hypot(counting, wandering) * (1 + 3 / np.sqrt(2 * (len(gaps) - 1)))).all()
    hits, exposure = hits.sum(axis=0), exposure.sum(axis=0)
    assert (hits / exposure)[-1] > 5 * (hits / exposure)[0]


def test_a_seed_fixes_a_run_and_aging_ends_in_equilibrium():
    model = TRSPModel(parameters(mean_slope=-1.0), 0.5, lattice_size=16, kick_range=2.5)
    a, b, c = (model.simulate([0, 1e3, 1e5], seed, start_temperature=1.0) for seed in (1, 1, 2))
    assert a.events == b.events != c.events
    np.testing.assert_array_equal(a.softness, b.softness)
    assert a.overlap[0] == 1 > a.overlap[1] > a.overlap[2]
    assert a.mean_softness[[0, -1]] == pytest.approx([0.4, -0.6], abs=4 * np.sqrt(1.5 * 25 / 16**3))


def test_the_trap_model_keeps_equilibrium_and_ages_into_it():
    p, times = parameters(), np.array([0, 1e2, 1e3, 1e5])
    error = 4 * np.sqrt(1.5 / 20_000)
    assert trap_aging(p, 0.5, 0.5, times, 20_000, np.random.default_rng(0)) == pytest.approx(
        p.mean(0.5), abs=error
    )
    aged = trap_aging(p, 1.0, 0.5, times, 20_000, np.random.default_rng(1))
    assert aged[[0, -1]] == pytest.approx([p.mean(1.0), p.mean(0.5)], abs=error)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"correlation_amplitude": 2.2}, "not positive definite.*correlation_amplitude"),
        ({"kick_correlation_amplitude": 3.0}, "not positive definite.*kick_correlation_amplitude"),
        ({"kick_on_site": 2.5, "kick_amplitude": 4.0}, r"trsp\.max_variance_loss"),
        ({"epsilon_2": 2.0}, "too curved"),
        ({"epsilon_0": 600.0}, "out of range"),
        ({"softness_length": -1}, "softness_length must be positive"),
        ({"bare_epsilon_0": 1.0}, "all five"),
    ],
)
def test_impossible_models_are_refused(changes, message):
    with pytest.raises(SoftdynError, match=message):
        TRSPModel(parameters(**changes), 0.5, lattice_size=8)


def test_parameters_load_from_yaml_and_parquet(tmp_path):
    given = {name: value for name, value in vars(parameters()).items() if value is not None}
    (tmp_path / "p.yaml").write_text("\n".join(f"{name}: {value}" for name, value in given.items()))
    pd.DataFrame({"quantity": list(given), "temperature": np.nan, "value": given.values()}).to_parquet(
        tmp_path / "p.parquet"
    )
    assert (
        TRSPParameters.load(tmp_path / "p.yaml")
        == TRSPParameters.load(tmp_path / "p.parquet")
        == parameters()
    )
    (tmp_path / "p.yaml").write_text("softness_variance: 1")
    with pytest.raises(SoftdynError, match=r"p\.yaml: missing parameter mean_intercept"):
        TRSPParameters.load(tmp_path / "p.yaml")


@pytest.mark.parametrize("cluster", ["plaquette", "single_site"])
def test_a_seed_gives_the_same_events_with_other_roundings_or_another_lapack(cluster, monkeypatch):
    def events(**changes):
        model = TRSPModel(parameters(**changes), 0.6, lattice_size=8, kick_range=3.5, cluster=cluster)
        return model.simulate([300], seed=3).events

    counts = [
        events(),
        events(kick_length=np.nextafter(2.0, 3)),
        events(softness_length=np.nextafter(1.0, 0)),
    ]
    usual = scipy.linalg.eigh
    monkeypatch.setattr(scipy.linalg, "eigh", lambda matrix, **_: usual(matrix, driver="evr"))
    assert counts[0] > 100
    assert {*counts, events()} == {counts[0]}


def test_a_refit_far_beyond_the_lengths_of_the_fits_still_gives_a_model():
    shifted = positive_definite(
        parameters(kick_correlation_length=3000.0, kick_correlation_amplitude=0.4), 0.05
    )
    assert shifted.kick_correlation_length == 10
    model = TRSPModel(shifted, 0.6, lattice_size=8, kick_range=2.5, max_variance_loss=1)
    assert np.isfinite(model.diagnostics["largest_eigenvalue"])
