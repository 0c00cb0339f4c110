from dataclasses import astuple

import freud
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import separations

from softdyn.core.bootstrap import Grouped, bootstrap, estimate
from softdyn.core.errors import TooLittleData
from softdyn.core.space import Box
from softdyn.fitting.correlations import first_peak, fit_correlation, fit_decay, largest_amplitude
from softdyn.fitting.kicks import kick_estimates
from softdyn.fitting.laws import Arrhenius, Decay, Rate, bare_rate, observed_rate
from softdyn.fitting.rates import Counts, fit_arrhenius, rate_estimates
from softdyn.fitting.tallies import KEYS, KickWindow, Scale, Tallies
from softdyn.trsp.lattice import periodic_table

LAW = Arrhenius(7.0, -1.3, 0.09, 7.5, 0.8)


def counts(law, trials, shift=0.0):
    temperature, s = np.meshgrid([0.45, 0.5, 0.6], np.linspace(-4, 4, 33), indexing="ij")
    n = trials * np.exp(-(s**2) / 3)
    hits = np.random.default_rng(0).poisson(n * np.exp(law.entropy(s) - law.barrier(s) / temperature))
    return Counts(temperature, s + shift, n, hits.astype(float))


def test_the_arrhenius_law_comes_back_from_counts():
    assert astuple(fit_arrhenius(counts(LAW, 1e8))) == pytest.approx(astuple(LAW), rel=0.01)


def test_the_onset_does_not_depend_on_the_descriptors_origin():
    onsets = [fit_arrhenius(counts(LAW, 1e6, shift)).onset_temperature for shift in (0, -30)]
    assert onsets[0] == pytest.approx(onsets[1], rel=1e-3)


def test_softness_does_not_matter_at_the_onset():
    assert np.ptp(LAW.at(0.8).log([-3, 0, 3])) == 0


def test_too_few_rearrangements_name_the_setting():
    sums = {"bin": np.arange(9), "count": np.full(9, 50.0), "rearranging": np.ones(9), "s": np.arange(9.0)}
    with pytest.raises(TooLittleData, match=r"T = 0\.5.*md\.dense_frames"):
        list(rate_estimates({0.5: sums, 0.6: sums}, {0.5: 0, 0.6: 0}, 1.0, 0.6))


@given(st.floats(-1.5, 1.5), st.floats(-0.05, 0.15), st.floats(-1, 1), st.floats(0.4, 0.9))
def test_bare_rates_average_to_the_observed_one(gamma, delta, mean, c):
    observed, variance = Rate(-5.0, gamma, delta), 1.3
    bare = bare_rate(observed, mean, variance, c)
    assert astuple(observed_rate(bare, mean, variance, c)) == pytest.approx(astuple(observed), abs=1e-9)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    for s in (-2.0, 0.5, 2.0):  # given S, a plaquette's mean is Gaussian
        x = mean + c * (s - mean) + np.sqrt(c * (1 - c) * variance) * nodes
        assert 12 * np.average(np.exp(bare.log(x)), weights=weights) == pytest.approx(np.exp(observed.log(s)))


@pytest.mark.parametrize("length", [0.6, 1.1, 2.0])
def test_the_largest_amplitude_puts_the_lowest_mode_at_its_floor(length):
    decay = Decay(1.0, largest_amplitude(length, 1.07, 0.02), length)
    assert np.fft.fftn(periodic_table(decay, 32, 1.07)).real.min() == pytest.approx(0.02, abs=1e-4)


@pytest.mark.parametrize(("amplitude", "bound"), [(1.3, False), (2.2, True)])
def test_the_constraint_binds_only_when_it_must(amplitude, bound):
    r = np.linspace(1, 3, 21)
    fit = fit_decay(r, amplitude * np.exp(-r / 1.1), np.ones(21), (1.07, 0.02))
    assert fit.constrained == bound
    assert np.fft.fftn(periodic_table(fit.decay, 20, 1.07)).real.min() > 0.019
    assert (astuple(fit.decay) == pytest.approx((1, amplitude, 1.1), rel=1e-3)) != bound


def test_first_peak():
    r = np.arange(0.805, 2, 0.01)
    count = r**2 * np.exp(-(((r - 1.073) / 0.08) ** 2))
    assert first_peak({"count": count, "r": count * r}) == pytest.approx(1.073, abs=5e-4)


@pytest.fixture(scope="module")
def kicked():
    """Tallies of a synthetic liquid: a known kick about particle 0, then a known background."""
    rng, box, count = np.random.default_rng(0), Box(12, 12, 12), 700
    points = rng.uniform(-6, 6, (count, 3))
    r = np.linalg.norm(separations(points, box), axis=2)
    size = np.where(r[0] < 6, Decay(0.9, 0.8, 2.0)(r[0]), 0)
    field, kicks = (np.linalg.cholesky(Decay(1, a, xi)(r)) for a, xi in ((0.7, 1.0), (0.8, 1.3)))
    tallies, active = Tallies(3 * 4000, 1, 0), np.eye(count)[0]

    def frames():  # only the middle one of each three has a p_hop, so only it is measured
        start, kick, noise = (rng.normal(size=(4000, count)) @ root.T for root in (field, kicks, field))
        ends = 0.8 * (np.sqrt(1 - size**2) * start + size * kick) + 0.6 * noise
        for before, after in zip(start, ends, strict=True):
            for s, hop in ((before, np.nan * active), (before, active), (after, np.nan * active)):
                yield points, 2 * s + 1, hop

    tallies.add_frames(frames(), box, 0.2, Scale(1.0, 2.0), 1.0, KickWindow(1, 6.5))
    return {
        name: Grouped(pd.DataFrame(tallies.table(name, 0.5)), KEYS[name]).total()
        for name in ("kicks", "kick_pairs", "correlation")
    }


def test_kicks_come_back_from_under_the_background(kicked):
    with np.errstate(all="ignore"):
        found = {
            e.quantity: e.values[0]
            for e in kick_estimates(kicked["kicks"], kicked["kick_pairs"], 13, 1.0, 4.0, 4.0, (1.07, 0.02))
        }
    assert (found["background_eta"], found["background_variance"]) == pytest.approx((0.2, 0.36), abs=0.01)
    assert found["kick_on_site"] == pytest.approx(0.9, rel=0.05)
    assert (found["kick_amplitude"], found["kick_length"]) == pytest.approx((0.8, 2.0), rel=0.12)
    rho = found["kick_correlation_amplitude"] * np.exp(-1.5 / found["kick_correlation_length"])
    assert rho == pytest.approx(0.8 * np.exp(-1.5 / 1.3), abs=0.05)
    assert found["kick_reversibility"] == pytest.approx(1, abs=0.1)


def test_the_correlation_function_comes_back(kicked):
    decay = fit_correlation(kicked["correlation"], (1, 3), (1.07, 0.02)).decay
    assert (decay.amplitude, decay.length) == pytest.approx((0.7, 1.0), rel=0.1)


def test_bootstrap_gives_the_standard_error_even_for_few_groups():
    values = np.array([1.0, 4.0, 2.0, 9.0])
    grouped = {1.0: {"t": Grouped(pd.DataFrame({"group": range(4), "count": 1.0, "x": values}), [])}}
    rows = bootstrap(
        lambda d: [estimate("mean", d[1.0]["t"]["x"] / d[1.0]["t"]["count"])],
        grouped,
        3000,
        np.random.default_rng(0),
    )
    assert rows[["value", "error"]].iloc[0].tolist() == pytest.approx([4.0, values.std(ddof=1) / 2], rel=0.05)


@pytest.mark.parametrize(("length", "exponential"), [(1.1, True), (1e9, False)])
def test_a_constant_is_not_an_exponential(length, exponential):
    r = np.linspace(1, 3, 21)
    fit = fit_decay(r, 0.3 * np.exp(-r / length), np.ones(21))
    assert (fit.misfit((1, 3)) < 0.1) == exponential


@pytest.mark.parametrize(("cubic", "linear"), [(0.0, True), (0.15, False)])
def test_a_cubic_mean_is_not_linear_and_the_background_shows_its_slope(kicked, cubic, linear):
    kicks = dict(kicked["kicks"])
    u = kicks["x"] / kicks["count"] / 2
    bend = cubic * (u**3 - 3 * u) * (kicks["shell"] < 6)
    kicks["yy"] = kicks["yy"] + 2 * bend * kicks["y"] + bend**2 * kicks["count"]
    kicks["yy"] += (kicks["shell"] == 13) * cubic * u * kicks["count"]
    kicks["y"], kicks["xy"] = kicks["y"] + bend * kicks["count"], kicks["xy"] + bend * kicks["x"]
    with np.errstate(all="ignore"):
        found = {
            e.quantity: e.values[0]
            for e in kick_estimates(kicks, kicked["kick_pairs"], 13, 1.0, 4.0, 4.0, (1.07, 0.02))
        }
    assert (found["kick_mean_nonlinearity"] < 0.2) == linear
    assert found["background_variance_slope"] == pytest.approx(cubic / (4 * 0.36), abs=0.02)


def test_spatial_sums_are_freuds(liquid):
    values, tallies = np.random.default_rng(0).normal(size=403), Tallies(1, 1, 0)
    tallies.add_frames([(liquid.positions, values, np.nan * values)], liquid.box, 0.2, Scale(0, 1), 0.0, None)
    ours, system = tallies.table("correlation", 0.5), (liquid.box, liquid.box.wrap(liquid.positions)[0])
    theirs = freud.density.CorrelationFunction(34, 3.4).compute(system, values)
    # A pair within rounding of a bin's edge can fall on either side.
    np.testing.assert_allclose(ours["count"], theirs.bin_counts[ours["bin"]], atol=4)
    assert np.median(np.abs(ours["product"] / ours["count"] - theirs.correlation.real[ours["bin"]])) < 1e-6
