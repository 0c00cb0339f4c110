import numpy as np
import pytest

from softdyn.core.space import Box
from softdyn.kernels.pair_list import pair_list


@pytest.mark.parametrize("share", [0, 0.1, 1])
@pytest.mark.parametrize("box", [Box(7, 7, 7), Box(7, 8, 9, 0.3, 0.1, -0.2)])
def test_the_pairs_of_chosen_particles_are_those_of_a_plain_search(box, share):
    rng = np.random.default_rng(0)
    positions = (rng.random((400, 3)) - 0.5) @ box.matrix.T
    positions[3] = np.nan
    chosen = rng.random(400) < share
    apart = np.linalg.norm(box.wrap((positions[:, None] - positions).reshape(-1, 3))[0], axis=1).reshape(
        400, 400
    )
    expected = np.where(chosen[:, None] & (apart > 0) & (apart < 2.5), apart, 0)
    i, j, distances = pair_list(positions, box, 2.5, of=chosen)
    found = np.zeros_like(apart)
    np.add.at(found, (i, j), distances)
    assert found == pytest.approx(expected, abs=1e-5)
