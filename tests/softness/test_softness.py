from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import scattered, separations

from softdyn import SoftdynError, SoftnessModel, structure_functions
from softdyn.softness import descriptors, examples
from softdyn.softness.training import train

ANGULAR = [(14.633, 1, -1), (14.633, 1, 1), (14.638, 2, -1), (14.638, 2, 1)]
ANGULAR += [(2.554, 1, -1), (2.554, 1, 1), (2.554, 2, -1), (2.554, 2, 1), (1.648, 1, 1), (1.648, 2, 1)]
ANGULAR += [(xi, zeta, 1) for xi in (1.204, 0.933, 0.695) for zeta in (1, 2, 4, 16)]


def brute_force(positions, types, box, i, radial=5.0, angular=2.5):
    d, others = separations(positions, box)[i], np.arange(len(types)) != i
    r, mu = np.linalg.norm(d, axis=1), np.linspace(0.05, 5, 100)
    g = [
        np.exp(-((r[others & (r < radial) & (types == s), None] - mu) ** 2) / 0.05**2).sum(axis=0)
        for s in (0, 1)
    ]
    psi, (xi, zeta, sign) = np.zeros((3, 22)), np.transpose(ANGULAR)
    for j, k in combinations(np.flatnonzero(others & (r < angular)), 2):
        sides2 = r[j] ** 2 + r[k] ** 2 + np.sum((d[j] - d[k]) ** 2)
        cosine = np.clip(d[j] @ d[k] / (r[j] * r[k]), -1, 1)
        psi[types[j] + types[k]] += np.exp(-sides2 / xi**2) * (1 + sign * cosine) ** zeta
    return np.concatenate([*g, *psi])


def assert_both_paths(positions, types, box, chosen, radial, angular):
    expected = np.array([brute_force(positions, types, box, i, radial, angular) for i in chosen])
    found = structure_functions(positions, types, box, chosen, radial_cutoff=radial, angular_cutoff=angular)
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-10)
    # Scaled so that every one of the 266 terms matters.
    weights = np.random.default_rng(0).normal(size=266) / np.maximum(
        expected.max(axis=0), np.repeat([1, 1e-3], [200, 66])
    )
    softness = SoftnessModel(weights, 0.3, radial, angular).evaluate(positions, types, box, as_is=True)
    np.testing.assert_allclose(
        softness[chosen], np.where(types[chosen], np.nan, expected @ weights + 0.3), atol=5e-4
    )


def test_default_cutoffs_equal_a_brute_force_sum():
    positions, types = scattered(1301, (10.3,) * 3, 0)
    assert_both_paths(positions, types, (10.3,) * 3, [1300, 5, 0, 77, 5], 5.0, 2.5)


@settings(max_examples=10)
@given(
    st.integers(5, 300),
    st.sampled_from([(7, 7, 7), (7, 8, 7.5, 0.2, -0.1, 0.3)]),
    st.sampled_from([(3.0, 2.0), (2.0, 2.7)]),
)
def test_any_count_box_and_cutoffs_equal_a_brute_force_sum(count, box, cutoffs):
    assert_both_paths(*scattered(count, box, count), box, [count - 1, 0, 2], *cutoffs)


def test_a_small_box_or_a_bad_index_is_refused(liquid):
    with pytest.raises(SoftdynError, match=r"too small for structure\.radial_cutoff = 5"):
        structure_functions(liquid.positions, liquid.types, liquid.box, [0])
    with pytest.raises(SoftdynError, match="particles must be"):
        structure_functions(liquid.positions, liquid.types, liquid.box, [403], radial_cutoff=3)


def test_a_model_is_a_plain_table(tmp_path):
    model = SoftnessModel(np.arange(266) / 7, -2.0, 4.0, 2.0)
    model.save(tmp_path / "model.parquet")
    loaded = SoftnessModel.load(tmp_path / "model.parquet")
    assert (loaded.weights.tolist(), loaded.intercept, loaded.cutoffs) == (
        model.weights.tolist(),
        -2.0,
        model.cutoffs,
    )
    pd.read_parquet(tmp_path / "model.parquet").iloc[1:].to_parquet(tmp_path / "other.parquet")
    with pytest.raises(SoftdynError, match="not a softness model"):
        SoftnessModel.load(tmp_path / "other.parquet")


def test_training_reaches_the_best_possible_accuracy_and_drops_flat_functions():
    rng = np.random.default_rng(0)
    soft, features = np.arange(4000) % 2 == 0, rng.normal(size=(4000, 5))
    features[:, 0] += 2 * soft
    features = features * [10, 1, 1, 1, 1e-3] + 50
    fit = train(features, soft, np.arange(4000), 1.0, 0.01, 5, rng)
    assert fit.accuracy == pytest.approx(0.8413, abs=4 * np.sqrt(0.84 * 0.16 / 4000))
    assert fit.weights[4] == 0
    assert np.mean((features @ fit.weights + fit.intercept > 0) == soft) > 0.82


def test_repeated_rows_of_a_particle_do_not_inflate_the_accuracy():
    rng = np.random.default_rng(0)
    particles = np.repeat(np.arange(120), 10)
    fit = train(rng.normal(size=(120, 200))[particles], particles % 2 == 0, particles, 1.0, 0.01, 5, rng)
    assert fit.accuracy == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(120))


def test_examples_are_both_ends_of_strong_whole_events():
    events = {
        "particle": [1, 2, 3],
        "first_frame": [10, 20, 30],
        "last_frame": [13, 22, 33],
        "peak": [0.7, 0.3, 0.9],
        "complete": [True, True, False],
    }
    (rows,) = examples.soft_examples([{name: np.array(values) for name, values in events.items()}], 0.6)
    assert rows.tolist() == [[10, 1], [13, 1]]
    with pytest.raises(SoftdynError, match=r"2 soft training examples.*md\.dense_frames"):
        examples.balanced(np.zeros((2, 3)), np.zeros((500, 3)), 200)


def test_a_descriptor_table_in_any_order_and_with_a_gap(tmp_path):
    frame, particle = np.indices((4, 3)).reshape(2, -1)
    table = pd.DataFrame(
        {
            "temperature": 0.5,
            "replica": 0,
            "frame": frame,
            "particle": particle,
            "value": 10.0 * frame + particle,
        }
    )
    table.sample(frac=1, random_state=0).to_parquet(tmp_path / "d.parquet")
    rows = descriptors.tabulated(tmp_path / "d.parquet", 0.5, 0, range(2, 4), np.array([0, 1, 0]))
    assert np.array(list(rows)).tolist() == [[20, 22], [30, 32]]
    with pytest.raises(SoftdynError, match="frame 4: particle 0 has no finite value"):
        list(descriptors.tabulated(tmp_path / "d.parquet", 0.5, 0, range(2, 5), np.array([0, 1, 0])))
