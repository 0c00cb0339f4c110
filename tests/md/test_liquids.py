"""Mixtures other than Kob and Andersen's, and potentials that only LAMMPS has."""

from dataclasses import replace

import loky
import numpy as np
import pytest
from support import ENGINES, ROOT

import softdyn
from softdyn import Liquid, SoftdynError
from softdyn.commands.benchmarking.lammps_peer import Lammps
from softdyn.commands.cli import main
from softdyn.core.space import Box, Frame
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.md.lammps_input import type_numbers
from softdyn.md.lammps_quench import in_lammps
from softdyn.md.lammps_worker import minimum
from softdyn.md.potential import as_liquid
from softdyn.trajectory.store.frames import FrameSeries, frame_writer

OWN = Liquid(epsilon=(1, 1.2, 0.7), sigma=(1.02, 0.85, 0.8), cutoff=(2.2, 3.0, 1.5))
KOB_ANDERSEN_LINES = """# a comment
units lj
mass * 1
pair_style lj/cut 2.5
pair_coeff 1 1 1.0 1.0 2.5
pair_coeff 1 2 1.5 0.8 &
    2.0
pair_coeff 2 2 0.5 0.88 2.2
pair_modify shift yes
"""


@pytest.fixture
def potential(tmp_path):
    (tmp_path / "my potential").write_text(KOB_ANDERSEN_LINES)
    return tmp_path / "my potential"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("mixture", ["wca", OWN])
def test_energy_forces_and_a_short_run_equal_lammps(liquid, engine, mixture):
    peer = Lammps(liquid, liquid=as_liquid(mixture))
    energy, forces = softdyn.energy_and_forces(liquid.positions, liquid.types, liquid.box, engine, mixture)
    assert energy == pytest.approx(peer.energy, rel=1e-5)
    np.testing.assert_allclose(forces, peer.forces, atol=2e-3)
    peer.run(60)
    start = liquid.positions, liquid.velocities, liquid.types, liquid.box
    np.testing.assert_allclose(
        softdyn.run_nve(*start, 60, engine=engine, liquid=mixture)[0], peer.positions, atol=1e-4
    )
    inherent = softdyn.quench(liquid.positions, liquid.types, liquid.box, engine=engine, liquid=mixture)
    assert (
        np.sqrt(
            np.square(Lammps(replace(liquid, positions=inherent), liquid=as_liquid(mixture)).forces).sum()
            / 403
        )
        < 1.5e-3
    )


def test_wca_is_the_repulsion_alone():
    for types, epsilon, sigma in (([0, 0], 1, 1), ([0, 1], 1.5, 0.8), ([1, 1], 0.5, 0.88)):
        near, far = (
            softdyn.energy_and_forces([[0, 0, 0], [r * sigma, 0, 0]], types, [5] * 3, liquid="wca")[0]
            for r in (1, 1.13)
        )
        assert (near, far) == pytest.approx((epsilon, 0), abs=1e-5)


@pytest.mark.parametrize(
    "given", ["argon", {"sigma": (1, 1)}, {"epsilon": (1, 1, -1)}, {"mass": 2}, {"fraction_b": 2}]
)
def test_a_bad_liquid_is_named(given):
    with pytest.raises(SoftdynError, match="must be"):
        as_liquid(given)


def test_the_wave_number_follows_the_structure(liquid, tmp_path):
    for size in (1, 1.3):
        with frame_writer(tmp_path / "run.gsd", liquid.types, liquid.box.scaled(size)) as writer:
            writer.append(0, size * liquid.positions)
        frames = FrameSeries([tmp_path / "run.gsd"])
        assert wave_numbers_of(frames, False)["A"] == pytest.approx(7.25 / size, rel=0.03)
    assert (wave_numbers_of(frames, True)["A"], wave_numbers_of(frames, False, 3.0)["A"]) == (7.25, 3.0)


@pytest.mark.parametrize("tilt", [0, 0.15, 1.15])
def test_lammps_finds_the_minima_that_the_built_in_engine_does(liquid, potential, tilt):
    box = liquid.box._replace(xy=tilt).reduced()
    inherent = softdyn.quench(liquid.box.fractions(liquid.positions) @ box.matrix.T, liquid.types, box)
    shaken = inherent + np.random.default_rng(0).normal(scale=0.01, size=inherent.shape)
    with in_lammps(potential, liquid.types, ["A", "B"], 2.0, 1e-3, 10_000) as run:
        found = run(minimum, Frame(shaken, liquid.types, box).in_unit(2))
    assert np.abs(found.positions - inherent).max() < 0.01
    assert found.energy == pytest.approx(softdyn.energy_and_forces(inherent, liquid.types, box)[0], rel=1e-5)


@pytest.mark.parametrize(
    "box", [Box(8 * 1.11, 8 * 1.11 * 0.75**0.5, 0, 3**-0.5).reduced(), Box(np.inf, np.inf, 0)]
)
def test_a_shaken_sheet_settles_into_its_lattice(tmp_path, box):
    (tmp_path / "in").write_text("mass * 1\npair_style lj/cut 1.5\npair_coeff * * 1 1\n")
    lattice = np.indices((8, 8, 1)).reshape(3, -1).T @ (
        1.11 * np.array([[1, 0, 0], [0.5, 0.75**0.5, 0], [0, 0, 0]])
    )
    shaken = lattice + np.random.default_rng(0).normal(scale=0.02, size=lattice.shape) * (1, 1, 0)
    with in_lammps(tmp_path / "in", np.zeros(64, int), ["A"], 1.0, 1e-6, 10_000) as run:
        found = run(minimum, Frame(shaken, np.zeros(64, int), box)).positions
    bond = 2 ** (1 / 6) if box.is_open else 1.11
    assert np.linalg.norm(found[8:] - found[:-8], axis=1) == pytest.approx(bond, abs=1e-4)
    assert not found[:, 2].any()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lj/cut", "lj/cutt", r"line 4 \(pair_style lj/cutt 2.5\): LAMMPS says.*nrecognized"),
        ("pair_coeff 2 2 0.5 0.88 2.2", "", "after its last line: LAMMPS says.*coeffs are not set"),
        ("mass * 1", "read_data liquid.data", "line 3: softdyn supplies the box"),
        ("mass * 1", "quit 3", "LAMMPS ended with EXIT.3."),
        (KOB_ANDERSEN_LINES, "mass * 1", "sets no pair_style"),
    ],
)
def test_a_fault_in_the_users_lines_is_named(liquid, potential, old, new, message):
    potential.write_text(KOB_ANDERSEN_LINES.replace(old, new))
    with pytest.raises(SoftdynError, match=message):
        softdyn.analyze(liquid.positions, types=liquid.types, box=liquid.box, quench_with=potential)


def test_lammps_types_are_the_files_own_whichever_is_analysed():
    assert [type_numbers([], names) for names in (["2", "1"], ["1", "0"])] == [[2, 1]] * 2


def test_the_alloys_potential_is_found_in_the_wheel(tmp_path):
    """Copper, whose lattice constant is 3.62 Å and whose cohesive energy is about 3.4 eV."""
    cells = np.indices((4, 4, 4)).reshape(3, -1).T
    crystal = 3.62 * np.vstack([cells, *(cells + 0.5 * (1 - np.eye(3))[:, None])])
    shaken = crystal + np.random.default_rng(0).normal(scale=0.05, size=crystal.shape)
    file = tmp_path / "copper.lmp"
    file.write_text((ROOT / "docs/examples/cuzr_potential.lmp").read_text().replace("Cu Zr", "Cu"))
    with in_lammps(file, np.zeros(256, int), ["Cu"], 1.0, 1e-4, 10_000) as run:
        found = run(minimum, Frame(shaken, np.zeros(256, int), Box(*[4 * 3.62] * 3)))
    assert np.ptp(found.positions - crystal, axis=0).max() < 5e-3
    assert -3.6 < found.energy / 256 < -3.2


@pytest.mark.filterwarnings("ignore:the run lasts under")
def test_an_interrupted_quench_resumes_with_the_same_result(liquid, potential, tmp_path, monkeypatch):
    inherent = softdyn.quench(liquid.positions, liquid.types, liquid.box)
    shaking = 0.002  # 0.01 can shake a particle out of a shallow minimum
    run = inherent + np.random.default_rng(0).normal(scale=shaking, size=(5, *inherent.shape))
    np.savez(tmp_path / "run.npz", positions=run, types=liquid.types, box=liquid.box[:3])
    command = ["analyze", str(tmp_path / "run.npz"), "--quench-with", str(potential), "--half-window", "1"]
    asked, answer = [], loky.ProcessPoolExecutor.submit

    def until_the_fourth(*request):
        asked.append(request)
        if len(asked) == 4:
            raise KeyboardInterrupt
        return answer(*request)

    monkeypatch.setattr(loky.ProcessPoolExecutor, "submit", until_the_fourth)
    assert main([*command, "--threads", "1", "-o", str(tmp_path / "a")]) == 130
    assert main([*command, "--threads", "1", "-o", str(tmp_path / "a")]) == 0
    assert len(asked) == 4 + 2
    assert not (tmp_path / "a/.softdyn.work").exists()
    in_one_go = softdyn.analyze(tmp_path / "run.npz", quench_with=potential, half_window=1, threads=2)
    np.testing.assert_array_equal(FrameSeries([tmp_path / "a/ovito.gsd"])[4], in_one_go.fields.frames[4])
    assert np.nanmax(in_one_go.p_hop) < shaking**2


def test_quench_takes_the_liquid_that_is_named(liquid, tmp_path, capsys):
    np.savez(tmp_path / "run.npz", positions=liquid.positions, types=liquid.types, box=liquid.box[:3])
    command = ["analyze", str(tmp_path / "run.npz"), "--quench", "-o", str(tmp_path / "out"), "--liquid"]
    assert main([*command, "{cutoff: 1.122462048309373}"]) == 0
    inherent = FrameSeries([tmp_path / "out/ovito.gsd"])[0]
    assert np.abs(softdyn.energy_and_forces(inherent, liquid.types, liquid.box, liquid="wca")[1]).max() < 0.02
    assert main([*command, "{sigma: [2, 2, 2], cutoff: 1.2}"]) == 1
    assert "not the liquid that was named" in capsys.readouterr().err
