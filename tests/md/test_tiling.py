import numpy as np
import pytest

import softdyn
from softdyn.md import protocols, tiling
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat


def test_copies_have_the_small_boxs_energy_and_then_lose_their_likeness(liquid):
    large = tiling.tiled(liquid.frame, 8 * 403, 1.2)
    small_energy, large_energy = (
        softdyn.energy_and_forces(s.positions, s.types, s.box)[0] for s in (liquid, large)
    )
    assert large_energy == pytest.approx(8 * small_energy, rel=1e-5)
    assert tiling.likeness(large.positions, large.types, large.box, 2) == pytest.approx(1)
    with pytest.raises(softdyn.SoftdynError, match=r"still alike.*md\.equilibration"):
        tiling.require_unlike(1.0)
    engine = create_engine("builtin", large.types, large.box)
    bath = Thermostat(2.0, 0.1, np.random.default_rng(0))
    melted = protocols.reheated(engine, large, 1500, 0.005, bath)
    assert abs(tiling.likeness(melted.positions, large.types, large.box, 2)) < tiling.MOST_LIKENESS


@pytest.mark.parametrize(
    ("particles", "density", "message"), [(1000, 1.2, "403, 3224, 10881"), (403, 1.3, "md.density is 1.3")]
)
def test_a_start_that_does_not_fit_is_named(liquid, particles, density, message):
    with pytest.raises(softdyn.SoftdynError, match=message):
        tiling.tiled(liquid.frame, particles, density)
