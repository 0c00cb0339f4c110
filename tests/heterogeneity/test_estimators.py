import numpy as np
import pandas as pd
import pytest

from softdyn.aging.curves import aging_gaps, aging_rows
from softdyn.core.space import Box
from softdyn.heterogeneity.curves import peak
from softdyn.heterogeneity.estimates import heterogeneity, size_dependence
from softdyn.heterogeneity.lengths import EXPONENTIAL, fit_shells
from softdyn.heterogeneity.overlap import Moments, Probe, overlap_moments
from softdyn.liquid.dynamics import displacements
from softdyn.liquid.relaxation import move_sums, relaxation
from softdyn.trajectory.store.frames import FrameSeries, frame_writer
from softdyn.trajectory.timing import time_pairs

TIMES = np.geomspace(1, 100, 5)


def exponential(q, length):
    return 1 / (1 + (q * length) ** 2 / 2) ** 2


def field_moments(size, lengths, samples):
    """Gaussian fields with exponential correlations, which peak at t = 10, above an indicator's self term."""
    rng, k = np.random.default_rng(0), 2 * np.pi * np.fft.fftfreq(size)
    q = np.sqrt(k[:, None, None] ** 2 + k[:, None] ** 2 + k[: size // 2 + 1] ** 2)
    probe, tables = Probe(np.indices((size,) * 3).reshape(3, -1).T + 0.5, Box(size, size, size), 1.0), []
    for temperature, length in lengths.items():
        moments = Moments(TIMES)
        for sample in range(samples):
            modes = np.fft.rfftn(rng.normal(size=(size,) * 3)) * np.sqrt(exponential(q, length))
            field = np.fft.irfftn(modes, (size,) * 3, (0, 1, 2)).reshape(-1, 1)
            still = rng.random(field.shape) < 0.3
            moments.add(sample % 10, probe, still + field * np.exp(-(np.log(TIMES / 10) ** 2) / 4))
        tables.append(pd.DataFrame(moments.table(temperature)))
    return pd.concat(tables)


def field_estimates(size, lengths, samples):
    rows = heterogeneity(
        field_moments(size, lengths, samples), max(lengths), 1.5, 30, np.random.default_rng(0)
    )
    return lambda name: rows[rows["quantity"] == name].set_index("temperature")


@pytest.mark.slow
def test_known_correlation_lengths_are_found():
    lengths = {0.7: 1.0, 0.6: 1.5, 0.5: 2.5}
    get = field_estimates(32, lengths, 200)
    for temperature, length in lengths.items():
        direct, peak_height = get("xi4_direct").loc[temperature], get("chi4_peak").loc[temperature]
        assert direct["value"] == pytest.approx(length, abs=4 * direct["error"])
        assert peak_height["value"] == pytest.approx(1 + 0.3 * 0.7, abs=4 * peak_height["error"])
        assert get("xi4")["value"][temperature] == pytest.approx(length, rel=0.1)
    assert get("tau_chi")["value"].tolist() == pytest.approx([10] * 3, rel=0.1)


def test_s4_gives_the_limit_on_a_large_lattice_from_few_samples():
    rows = size_dependence(field_moments(40, {0.5: 1.5}, 40), 1.5, 50, np.random.default_rng(0)).set_index(
        "quantity"
    )
    for name, exact in (("chi4_limit", 1 + 0.3 * 0.7), ("xi4", 1.5)):
        assert rows["value"][name] == pytest.approx(exact, abs=4 * rows["error"][name])
    assert rows["error"]["chi4_limit"] < 0.5 * rows["error"]["chi4_peak"]


def test_a_length_that_the_box_cannot_hold_is_unresolved():
    get = field_estimates(12, {0.7: 1.0, 0.5: 8.0}, 200)
    for name in ("xi4", "xi4_direct"):
        assert get(name)["value"].isna().to_dict() == {0.5: True, 0.7: False}


def test_exponential_correlations_are_not_extrapolated_too_high():
    q = 2 * np.pi / 20 * np.sqrt([1, 2, 3, 4, 5, 6, 8, 9, 10])
    assert fit_shells(q, 7 / (1 + q**2 * 2.5**2 / 2) ** 2, 1.5) == pytest.approx((7, 2.5))
    assert fit_shells(q, 7 / (1 + q**2 * 2.5**2), 1.5) == pytest.approx((7, 2.5))


@pytest.mark.parametrize("shape", [None, EXPONENTIAL])
def test_the_self_term_is_no_part_of_the_length(shape):
    q = 2 * np.pi / 20 * np.sqrt([1, 2, 3, 4, 5, 6, 8, 9, 10])
    s4 = 0.25 + 7 * exponential(q, 2.5)
    assert fit_shells(q, s4, 1.5, 0.25, shape) == pytest.approx((7.25, 2.5), rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_the_exponential_shape_gives_the_shortest_length(seed):
    rng, q = np.random.default_rng(seed), 2 * np.pi / 30 * np.sqrt([1, 2, 3, 4, 5, 6, 8, 9, 10])
    s4 = (0.25 + 7 / (1 + (q * rng.uniform(1, 2.5)) ** 2)) * (1 + 0.02 * rng.normal(size=9))
    assert fit_shells(q, s4, 1.5, 0.25, EXPONENTIAL)[1] <= fit_shells(q, s4, 1.5, 0.25)[1] + 1e-4


def test_peak_between_samples_and_beyond_them():
    times = np.geomspace(1, 1000, 20)
    assert peak(times, 7 * np.exp(-(np.log(times / 37) ** 2))) == pytest.approx((37, 7))
    assert np.isnan(peak(times, times)).all()


def test_brownian_particles_have_the_exact_msd_scattering_and_chi4(tmp_path):
    rng, types, step = np.random.default_rng(0), (np.arange(500) >= 400).astype(int), 0.08
    walk = rng.uniform(0, 8, (500, 3)) + rng.normal(scale=step, size=(1600, 500, 3)).cumsum(axis=0)
    with frame_writer(tmp_path / "walk.gsd", types, Box(8, 8, 8)) as writer:
        for index, frame in enumerate(walk):
            writer.append(index, frame)
    frames = FrameSeries([tmp_path / "walk.gsd"])
    pairs = time_pairs(frames.steps, 1.0)
    origins = list(displacements(frames, pairs, 10, 0))
    sums = move_sums(origins, frames, pairs, {"A": 7.25, "B": 5.5}).assign(temperature=1.0)
    early = (
        relaxation(sums, 3, 2, rng).query("time < 20").pivot(index="time", columns="quantity", values="value")
    )
    np.testing.assert_allclose(early["msd_A"], 3 * step**2 * early.index, rtol=0.02)
    np.testing.assert_allclose(early["fs_B"], np.exp(-(5.5**2) * step**2 * early.index / 2), atol=0.015)
    moments = pd.DataFrame(overlap_moments(origins, frames, pairs.times, 0.5).table(1.0))
    found = heterogeneity(moments, 1.0, 1.5, 40, rng).query("quantity == 'chi4_peak'").iloc[0]
    assert found["value"] == pytest.approx(0.25, abs=4 * found["error"])  # independent particles: Q (1 - Q)


def test_aging_gap():
    times, rows = np.array([0.0, 1, 10, 100]), []
    for source, cold_speed in (("same", 1.0), ("slow", 0.25)):
        for temperature, speed in ((0.45, 1.0), (0.35, cold_speed)):
            rows += [
                pd.DataFrame(aging_rows(source, temperature, k, times, k - speed * np.log1p(times)))
                for k in range(2)
            ]
    gaps = aging_gaps(pd.concat(rows), (10, 100), np.random.default_rng(0))
    assert dict(zip(gaps["source"], gaps["value"], strict=True)) == pytest.approx({"same": 0, "slow": 0.75})
