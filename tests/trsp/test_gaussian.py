"""The Gaussian numbers of a kick."""

import numpy as np
from numba import njit
from scipy import stats

from softdyn.kernels.gaussian import fill_gaussian


@njit
def drawn(rows, rng):
    result = np.empty((rows, 8), np.float32)
    fill_gaussian(result, rng)
    return result


def test_they_are_the_box_muller_transform_of_the_generators_numbers():
    rng = np.random.default_rng(0)
    exponential, turn = np.transpose([(rng.standard_exponential(), rng.random()) for _ in range(8000)])
    expected = np.sqrt(2 * exponential) * np.exp(2j * np.pi * (turn - 0.5))
    found = drawn(2000, np.random.default_rng(0))
    np.testing.assert_allclose((found[::2] + 1j * found[1::2]).ravel(), expected, atol=5e-6)


def test_they_are_normal_and_independent():
    found = drawn(100_000, np.random.default_rng(1)).reshape(-1, 16).astype(float)
    assert stats.kstest(found.ravel(), "norm").pvalue > 0.001
    for values in (found, found**2):
        np.testing.assert_allclose(np.corrcoef(values.T), np.eye(16), atol=4.5 / len(found) ** 0.5)
