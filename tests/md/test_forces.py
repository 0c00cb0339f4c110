import subprocess
import sys

import freud
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ENGINES, PUBLISHED, ROOT, needs_data, needs_hoomd, scattered, separations

import softdyn
from softdyn.commands.benchmarking.lammps_peer import Lammps
from softdyn.core.space import Box
from softdyn.md.forces import ForceField
from softdyn.md.loops import INTEGRATE, Orders
from softdyn.md.protocols import State

EPSILON = np.array([[1, 1.5], [1.5, 0.5]])
SIGMA = np.array([[1, 0.8], [0.8, 0.88]])


def plain(positions, types, box):
    """Each particle's energy and force, by summing over all pairs."""
    epsilon = EPSILON[types[:, None], types]
    sigma = SIGMA[types[:, None], types]
    d = separations(positions, box)
    r = np.linalg.norm(d, axis=2) + 1e9 * np.eye(len(types))
    inside, x = r < 2.5 * sigma, (sigma / r) ** 6
    energies = inside * 4 * epsilon * (x * x - x - 2.5**-12 + 2.5**-6)
    return energies.sum(axis=1) / 2, -((inside * 24 * epsilon * (2 * x * x - x) / r**2)[..., None] * d).sum(
        axis=1
    )


BOXES = [(6.5, 6.5, 6.5), (5.1, 7, 9), (6.5, 7, 7.5, 0.3, -0.2, 0.4), (5.4, 5.4, 9, 0.3, 0, 0), (14, 14, 14)]


@given(st.integers(1, 216), st.sampled_from(BOXES), st.integers(0, 1000))
def test_any_count_in_any_box_equals_the_plain_sum(count, box, seed):
    positions, types = scattered(count, box, seed)
    energies, forces = plain(positions, types, box)
    energy, found = softdyn.energy_and_forces(positions, types, box)
    assert energy == pytest.approx(energies.sum(), abs=1e-5 * np.abs(energies).sum() + 1e-5)
    np.testing.assert_allclose(found, forces, atol=2e-5 * max(1, np.abs(forces).max()))


@pytest.mark.parametrize("tilt", [0.0, 0.3])
def test_reused_lists_never_miss_a_pair(liquid, tilt):
    box = Box(*liquid.box[:3], tilt)
    positions = liquid.box.fractions(liquid.positions) @ box.matrix.T
    field = ForceField(liquid.types, box, skin=0.2, outer_skin=0.6)
    heading = np.random.default_rng(0).normal(size=positions.shape)
    for _ in range(25):
        positions = positions + 0.015 * heading / np.linalg.norm(heading, axis=1, keepdims=True)
        expected = plain(positions, liquid.types, box)[0]
        np.testing.assert_allclose(field.energies_and_forces(positions)[0], expected, rtol=2e-5, atol=1e-4)


@pytest.mark.parametrize("tilt", [0.0, 0.02])
def test_the_lists_of_a_moving_liquid_never_miss_a_pair(liquid, tilt):
    box = Box(*liquid.box[:3], tilt)
    positions = liquid.box.fractions(liquid.positions) @ box.matrix.T
    velocities = 2 * liquid.velocities
    field = ForceField(liquid.types, box, skin=0.2, outer_skin=0.5)
    cutoffs = 2.5 * SIGMA[liquid.types[:, None], liquid.types]

    def sure_forces(positions):
        """NaN for a pair within rounding of its cutoff, where the force jumps."""
        is_on_edge = np.abs(np.linalg.norm(separations(positions, box), axis=2) - cutoffs) < 2e-6
        return np.where(is_on_edge.any(axis=1)[:, None], np.nan, plain(positions, liquid.types, box)[1])

    forces = sure_forces(positions)
    for _ in range(30):
        assert field.run(Orders(INTEGRATE, steps=1, timestep=0.005), positions, velocities)
        positions = field.rows(field.work.system.positions)
        kick = field.rows(field.work.motion.velocities) - velocities
        earlier, forces = forces, sure_forces(positions)
        assert np.nanmax(np.abs(2 * kick / 0.005 - earlier - forces)) < 5e-3  # a pair gives 0.02 or more
        velocities = velocities + kick


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("tilt", [0.0, 0.1])
def test_forces_agree_with_lammps(liquid, engine, tilt):
    box = Box(*liquid.box[:3], tilt, 0, -tilt)
    positions = liquid.box.fractions(liquid.positions) @ box.matrix.T
    referee = Lammps(State(positions, liquid.velocities, liquid.types, box))
    energy, forces = softdyn.energy_and_forces(positions, liquid.types, box, engine)
    assert energy == pytest.approx(referee.energy, rel=1e-6)
    np.testing.assert_allclose(forces, referee.forces, atol=1e-3)


@needs_data
@pytest.mark.parametrize("engine", ENGINES)
def test_published_energy(engine):
    run = softdyn.read_trajectory(PUBLISHED)
    energy, _ = softdyn.energy_and_forces(run.positions[0], run.types, run.box, engine)
    assert energy / 10_000 == pytest.approx(-7.0205339, abs=2e-5)


@needs_data
@needs_hoomd
def test_engines_give_the_same_published_forces():
    run = softdyn.read_trajectory(PUBLISHED)
    ours, theirs = (
        softdyn.energy_and_forces(run.positions[0], run.types, run.box, e)[1] for e in ("builtin", "hoomd")
    )
    # A pair within rounding of its cutoff has a force of up to 0.073 on one side and none on the other.
    assert np.quantile(np.abs(ours - theirs), 0.999) < 1e-3
    assert np.abs(ours - theirs).max() < 0.08


@pytest.mark.parametrize(
    "box", [(6.5, 6.5, 6.5, 0, 0, 0), {"Lx": 6.5, "Ly": 6.5, "Lz": 6.5}, 6.5 * np.eye(3)]
)
def test_every_form_of_a_box(box):
    positions, types = scattered(100, (6.5,) * 3, 0)
    assert (
        softdyn.energy_and_forces(positions, types, box)[0]
        == softdyn.energy_and_forces(positions, types, freud.Box.cube(6.5))[0]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"positions": np.zeros((2, 2))}, "positions must have shape"),
        ({"positions": [[0, 0, np.nan], [1, 1, 1]]}, "NaN"),
        ({"positions": np.ones((2, 3))}, "overlapping"),
        ({"types": [1, 2]}, "0 for A and 1 for B"),
        ({"types": [0]}, "types must have shape"),
        ({"box": (4, 9, 9)}, "too small"),
        ({"box": (9, 9)}, "two-dimensional"),
        ({"engine": "gromacs"}, "engine must be"),
    ],
)
def test_bad_arguments_are_named(change, message):
    arguments = {"positions": [[0, 0, 0], [1, 1, 1]], "types": [0, 1], "box": (9, 9, 9)} | change
    with pytest.raises(softdyn.SoftdynError, match=message):
        softdyn.energy_and_forces(**arguments)


@needs_hoomd
def test_the_check_of_a_device_passes_on_the_cpu_with_few_packages():
    absent = "gsd freud pandas pyarrow pydantic sklearn matplotlib yaml snakemake"
    code = f"import runpy, sys; sys.modules.update(dict.fromkeys({absent!r}.split())); del sys.argv[0]; "
    code += "runpy.run_path(sys.argv[0], run_name='__main__')"
    command = [sys.executable, "-c", code, ROOT / "benchmarks/gpu.py", "cpu", "1000"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (done.stdout.count("ok  "), done.stdout.count("times as fast")) == (8, 2)
