"""The two sources of neighbours give the same structure functions."""

import numpy as np
import pytest

from softdyn import SoftdynError, structure_functions
from softdyn.core.space import Box

BOXES = [(10, 10, 10), (10, 14, 10.01), (14, 13, 12, 0.3, -0.2, 0.1), (30, 10, 0), (12, 12, np.inf)]


@pytest.mark.parametrize("sides", BOXES)
def test_freud_and_the_builtin_search_agree(sides):
    rng = np.random.default_rng(0)
    positions = rng.uniform(-1, 1, (1200, 3)) @ Box(*np.minimum(sides, 30)).matrix.T * (1, 1, sides[2] > 0)
    types = rng.integers(3, size=1200)
    chosen = rng.integers(1200, size=1100)
    ours, freuds = (
        structure_functions(positions, types, sides, chosen, neighbours=name) for name in ("builtin", "freud")
    )
    assert ours[:, 99].sum() > 100  # the last shell, at half the box
    np.testing.assert_allclose(freuds, ours, rtol=1e-9, atol=1e-12)


def test_another_source_is_refused():
    with pytest.raises(SoftdynError, match="freud or builtin"):
        structure_functions(np.eye(3), [0, 0, 1], 12, [0], neighbours="scipy")
