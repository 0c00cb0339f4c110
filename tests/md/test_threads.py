import os
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, scattered

import softdyn
from softdyn.core.space import Box
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat, part_count


@pytest.fixture(scope="module")
def large(liquid):
    """Twelve copies of the liquid, which make eight parts."""
    shifts = np.indices((3, 2, 2)).reshape(3, -1).T * liquid.box[:3]
    positions = (shifts[:, None] + liquid.positions).reshape(-1, 3)
    box = Box(*np.multiply(liquid.box[:3], (3, 2, 2)))
    state = protocols.State(positions, 0 * positions, np.tile(liquid.types, 12), box)
    assert part_count(len(positions)) == 8
    return protocols.thermalised(state, 1.5, np.random.default_rng(0))


def test_parts_add_up_to_the_forces_of_the_whole(liquid, large):
    energy, forces = softdyn.energy_and_forces(liquid.positions, liquid.types, liquid.box)
    tiled_energy, tiled = softdyn.energy_and_forces(large.positions, large.types, large.box)
    assert tiled_energy == pytest.approx(12 * energy, rel=1e-6)
    np.testing.assert_allclose(tiled, np.tile(forces, (12, 1)), atol=2e-3)


def test_any_number_of_threads_gives_the_same_bits(large):
    def results(threads):
        moved = softdyn.run_nve(
            large.positions, large.velocities, large.types, large.box, 150, threads=threads
        )
        engine = create_engine("builtin", large.types, large.box, threads=threads)
        bathed = engine.run(*moved, 25, 0.005, Thermostat(0.7, 0.1, np.random.default_rng(1)))
        return np.array(
            [*moved, *bathed, softdyn.quench(bathed[0], large.types, large.box, 0.3, threads=threads)]
        )

    alone = results(1)
    assert np.abs(alone[0] - large.positions).max() > 0.65  # far enough for a new search
    for threads in (2, 3, 16):
        np.testing.assert_array_equal(results(threads), alone)


@pytest.mark.parametrize("threads", [0, 1.5, "two"])
def test_a_bad_count_is_named(liquid, threads):
    with pytest.raises(softdyn.SoftdynError, match="threads must be"):
        softdyn.quench(liquid.positions, liquid.types, liquid.box, threads=threads)


def test_lists_grow_when_the_particles_crowd_into_a_corner():
    positions, types = scattered(1500, (11, 11, 11), 0)
    crowd = Box(11, 11, 11).wrap(positions)[0]
    roomy, tight = (softdyn.energy_and_forces(crowd, types, (side,) * 3) for side in (200, 15))
    assert roomy[0] == pytest.approx(tight[0], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("width", [4, 8, 16])
def test_every_vector_width(width):
    chosen = "plain_sum or never_miss or brute_force or same_bits or add_up or (follows_lammps and builtin)"
    command = [sys.executable, "-m", "pytest", "-q", "tests/md", "tests/softness", "-k", chosen]
    environment = os.environ | {"SOFTDYN_VECTOR_WIDTH": str(width)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]


def test_ctrl_c_just_as_a_helper_starts_leaves_none_spinning():
    code = """
import os, signal, numpy, softdyn
from softdyn.kernels import thread_pool
from softdyn.md.protocols import lattice_state

state, submit = lattice_state(1372, 1.2, numpy.random.default_rng(0)), thread_pool._POOL.submit
thread_pool._POOL.submit = lambda *work: (submit(*work), os.kill(os.getpid(), signal.SIGINT))[0]
softdyn.run_nve(state.positions, state.velocities, state.types, state.box, 10, threads=2)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300)
    assert done.stderr.endswith("KeyboardInterrupt\n")
