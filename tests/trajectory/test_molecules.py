"""Molecules, topologies and single configurations."""

import gsd.hoomd
import numpy as np
import pytest
from md.test_liquids import KOB_ANDERSEN_LINES
from trajectory.motion import SIDE, Dump, hopping
from trajectory.test_other_codes import assert_moves_as

import softdyn
from softdyn import SoftdynError, read_trajectory
from softdyn.commands.benchmarking.lammps_peer import Lammps
from softdyn.core.space import Box
from softdyn.md.lammps_worker import start_lammps
from softdyn.trajectory.store.reference_states import state_at_rest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STYLES = (
    "atom_style molecular\npair_style lj/cut 2.0\npair_modify shift yes\n"
    "bond_style fene\nangle_style cosine\nspecial_bonds fene\n"
)
VALUES = "mass 1 1\npair_coeff * * 1 1\nbond_coeff 1 30 1.5 1 1\nangle_coeff 1 0.7\n"
CHAIN = 7
WATER = np.array([[0, 0, 0], [0.3, 0, 0], [0, 0.3, 0]])


@pytest.fixture(scope="module", params=[0.0, 0.9], ids=["upright", "tilted"])
def melt(request, tmp_path_factory):
    """A folder with a bead-spring melt from LAMMPS, and that program's own minimum of its last frame."""
    folder = tmp_path_factory.mktemp("melt")
    sites = np.indices((CHAIN,) * 3).reshape(3, -1).T + 0.5
    atoms = [f"{2 * k + 2} {k // CHAIN + 1} 1 {x} {y} {z}" for k, (x, y, z) in enumerate(sites)]
    bonds, angles = (
        [
            f"{k + 1} 1 " + " ".join(str(2 * (k + n + 1)) for n in range(size))
            for k in range(343)
            if k % CHAIN <= CHAIN - size
        ]
        for size in (2, 3)
    )
    header = f"Melt\n\n343 atoms\n{len(bonds)} bonds\n{len(angles)} angles\n"
    header += "1 atom types\n1 bond types\n1 angle types\n"
    header += "".join(f"0 {CHAIN} {axis}lo {axis}hi\n" for axis in "xyz")
    sections = {"Atoms": atoms[::-1], "Bonds": bonds, "Angles": angles}
    (folder / "start.data").write_text(
        header + "".join(f"\n{name}\n\n" + "\n".join(rows) + "\n" for name, rows in sections.items())
    )
    lammps = start_lammps()
    lammps.commands_string(
        f"{STYLES}read_data {folder}/start.data\n{VALUES}"
        + f"change_box all triclinic xy final {request.param} remap units box\n" * bool(request.param)
        + "velocity all create 1 1 mom yes loop geom\nfix 1 all nvt temp 1.5 0.4 0.3\nrun 3000\n"
        f"dump 1 all custom 50 {folder}/run.dump id mol type xu yu zu\n"
        "dump_modify 1 format float %.9g\nrun 100\nundump 1\n"
        f"write_data {folder}/written.data\nmin_modify line quadratic\nminimize 0 1e-3 10000 100000\n"
        f"write_dump all custom {folder}/minimum.dump id type xu yu zu modify format float %.9g"
    )
    (folder / "full.lmp").write_text(STYLES + VALUES)
    return folder


def as_gsd(folder):
    run = read_trajectory(folder / "run.dump", topology=folder / "start.data")
    with gsd.hoomd.open(folder / "run.gsd", "w") as file:
        for positions in run.positions:
            frame = gsd.hoomd.Frame()
            frame.configuration.box = list(run.box)
            frame.particles.N, frame.particles.position = 343, positions
            angles = [(k, k + 1, k + 2) for k in range(343) if k % CHAIN < CHAIN - 2]
            for groups, members in ((frame.bonds, run.molecules.bonds), (frame.angles, angles)):
                groups.N, groups.types, groups.group = len(members), ["only"], members
            file.append(frame)
    return folder / "run.gsd"


@pytest.mark.parametrize("form", ["data file", "coefficients in the data file", "gsd"])
def test_a_melt_is_quenched_as_lammps_itself_does(melt, form):
    (melt / "styles.lmp").write_text(STYLES)
    source, options = {
        "data file": lambda: (melt / "run.dump", {"topology": melt / "start.data"}),
        "coefficients in the data file": lambda: (
            melt / "written.data",
            {"quench_with": melt / "styles.lmp"},
        ),
        "gsd": lambda: (as_gsd(melt), {"quench_with": melt / "gsd.lmp"}),
    }[form]()
    (melt / "gsd.lmp").write_text(STYLES.replace("atom_style molecular", "") + VALUES)
    analysis = softdyn.analyze(
        source, **{"quench_with": melt / "full.lmp"} | options, heterogeneity=False, threads=1
    )
    frames = analysis.fields.frames
    gaps = frames.box.wrap(frames[len(frames) - 1] - read_trajectory(melt / "minimum.dump").positions[0])[0]
    # Rounding can send a few beads to another minimum, which strains the rest.
    assert np.median(np.linalg.norm(gaps - gaps.mean(axis=0), axis=1)) < 0.01


def test_a_quench_that_would_pull_the_chains_apart_is_refused(melt):
    (melt / "pair.lmp").write_text("mass 1 1\npair_style lj/cut 2.5\npair_coeff * * 1 1\n")
    (melt / "no angles.lmp").write_text(
        "".join(line for line in (STYLES + VALUES).splitlines(True) if "angle" not in line)
    )
    for options, message in (
        ({"quench_with": melt / "pair.lmp"}, "--topology"),
        ({"quench_with": melt / "full.lmp"}, "--topology"),
        ({"quench": True}, "form molecules"),
        ({"quench_with": melt / "pair.lmp", "topology": melt / "start.data"}, "no bond_style"),
        ({"quench_with": melt / "no angles.lmp", "topology": melt / "start.data"}, "no angle_style"),
    ):
        with pytest.raises(SoftdynError, match=message):
            softdyn.analyze(melt / "run.dump", **options, threads=1)
    with pytest.raises(SoftdynError, match="--topology"):
        softdyn.analyze(melt / "minimum.dump", quench_with=melt / "full.lmp")


@pytest.mark.parametrize("has_bonds", [False, True])
def test_bonded_sites_are_no_cage(melt, has_bonds):
    topology = melt / "start.data" if has_bonds else None
    run = read_trajectory(melt / "run.dump")
    rows = np.arange(343)
    joined = rows[:, None] // CHAIN == rows // CHAIN
    joined &= np.abs(rows[:, None] - rows) <= (1 if has_bonds else CHAIN)
    squares = []
    for start, end in zip(run.positions[:-1], run.positions[1:], strict=True):
        cage = (np.linalg.norm(run.box.wrap(start[:, None] - start)[0], axis=2) < 1.4) & ~joined
        moves = end - start
        squares.append(np.square(moves - cage @ moves / cage.sum(axis=1, keepdims=True)).sum(axis=1))
    found = softdyn.dynamics(melt / "run.dump", cage_relative=True, topology=topology)
    assert found["msd"][0] == pytest.approx(np.mean(squares), rel=1e-3)


@pytest.mark.parametrize("label", [0, 1])
def test_a_mol_that_all_atoms_share_is_no_molecule(tmp_path, label):
    rows = [
        f"{line} {label}" if len(line.split()) == 5 and "ITEM" not in line else line
        for line in Dump().frames(hopping(1))[0].splitlines()
    ]
    (tmp_path / "dump").write_text("\n".join(rows).replace("zu", "zu mol") + "\n")
    assert read_trajectory(tmp_path / "dump").molecules is None


def write_gro(path, run, title="water t= {}"):
    with path.open("w") as file:
        for time, frame in enumerate(run):
            file.write(f"{title.format(0.5 * time)}\n{3 * len(frame):5}\n")
            for k, (x, y, z) in enumerate(0.3 * (frame[:, None] + WATER).reshape(-1, 3)):
                file.write(
                    f"{k // 3 + 1:5}SOL  {('OW', 'HW1', 'HW2')[k % 3]:>5}{k + 1:5}{x:8.3f}{y:8.3f}{z:8.3f}\n"
                )
            file.write("   1.80000   1.80000   1.80000\n")
    return path


@pytest.mark.parametrize("frames", [1, 3])
def test_a_gro_file_is_read_whole_and_its_oxygens_are_analysed(tmp_path, frames):
    pytest.importorskip("MDAnalysis")
    oxygens = hopping(frames)
    run = read_trajectory(write_gro(tmp_path / "water", oxygens))
    assert run.species[0] == "OW"
    assert run.molecules.labels.tolist() == np.repeat(range(216), 3).tolist()
    assert run.times.tolist() == [0, 0.5, 1][:frames]
    assert run.box.Lx == pytest.approx(1.8)
    np.testing.assert_allclose(run.positions[:, ::3], 0.3 * oxygens, atol=6e-4)


@pytest.mark.parametrize(
    ("names", "analysed"),
    [(["H", "H", "O"], "O"), (["MW", "HW1", "OW"], "OW"), (["Hf", "Hf", "O"], "Hf"), (["H"] * 3, "H")],
)
def test_hydrogens_and_virtual_sites_are_not_the_default_species(names, analysed):
    assert read_trajectory(hopping(1), box=SIDE, types=np.tile(names, 72)).species[0] == analysed


def test_a_data_file_is_one_configuration(tmp_path):
    state = state_at_rest(0.6, 1300)
    peer = Lammps(state)
    peer.do(f"write_data {tmp_path}/glass")
    run = read_trajectory(tmp_path / "glass")
    assert run.types.tolist() == state.types.tolist()
    shifts = run.box.wrap(run.positions[0] - state.positions)[0]
    assert np.ptp(np.abs(shifts), axis=0).max() < 1e-5
    assert np.isfinite(softdyn.analyze(tmp_path / "glass", "reference").softness).sum() == 1040


def test_lammpss_unwrapped_cfg_and_its_default_names(tmp_path, liquid):
    peer = Lammps(liquid)
    peer.do(f"mass 2 2\ndump 1 all cfg 50 {tmp_path}/*.cfg mass type xsu ysu zsu id")
    peer.do(f"dump 2 all custom 50 {tmp_path}/text id type xu yu zu\nrun 150")
    run, wanted = (read_trajectory(tmp_path / name, keep_drift=True) for name in ("*.cfg", "text"))
    np.testing.assert_allclose(np.diff(run.positions, axis=0), np.diff(wanted.positions, axis=0), atol=2e-4)
    assert run.box.Lx == pytest.approx(liquid.box.Lx, rel=1e-5)
    assert run.types.tolist() == liquid.types.tolist()
    peer.do(f"mass 2 1\nwrite_dump all cfg {tmp_path}/alike.*.one mass type xs ys zs")
    with pytest.warns(UserWarning, match="default name C"):
        read_trajectory(tmp_path / "*.one")


def test_a_number_that_every_name_has_does_not_order_the_files(tmp_path):
    run = hopping(5)
    for strain, frame in zip((0.005, 0.01, 0.015, 0.1, 0.15), run, strict=True):
        np.save(tmp_path / f"T0.40_strain_{strain}.npy", frame)
    assert_moves_as(read_trajectory(tmp_path, box=SIDE), run, None)


def test_summed_moves_are_seen_in_a_format_that_does_not_say_it_is_unwrapped():
    sides = SIDE * (1 - 0.004 * np.arange(24))
    images = SIDE * np.random.default_rng(0).integers(-4, 5, (216, 3))
    run = hopping(rate=0) * sides[:, None, None] / SIDE + images
    assert softdyn.analyze(run, box=np.outer(sides, np.ones(3)), heterogeneity=False).events.empty


def test_diameters_that_gsd_leaves_out_are_one(tmp_path):
    sizes = [np.ones(216), np.linspace(0.9, 1.1, 216)]
    with gsd.hoomd.open(tmp_path / "run", "w") as file:
        for positions, diameters in zip(hopping(2), sizes, strict=True):
            frame = gsd.hoomd.Frame()
            frame.configuration.box = list(Box(SIDE, SIDE, SIDE))
            frame.particles.N, frame.particles.position, frame.particles.diameter = 216, positions, diameters
            file.append(frame)
    np.testing.assert_allclose(read_trajectory(tmp_path / "run").diameters, sizes, rtol=1e-6)


@pytest.mark.parametrize(
    "spelled",
    [
        "variable s equal 0.8\npair_coeff 1 2 1.5 ${s} 2.0\n"
        "variable s equal 0.88\npair_coeff 2 2 0.5 ${s} 2.2",
        'pair_coeff 2 2 0.5 &\n 0.88 2.2\nif "1 > 0" then """\npair_coeff 1 2 1.5 0.8 2.0"""',
        "variable k loop 2\nlabel again\npair_coeff $k 2 $(2.5-v_k) $(0.72+0.08*v_k) $(1.8+0.2*v_k)\n"
        "next k\njump SELF again",
    ],
    ids=["a variable set again", "continued lines", "a loop"],
)
def test_a_potential_means_what_it_means_to_lammps(liquid, tmp_path, spelled):
    minima = []
    others = "mass * 1\npair_style lj/cut 2.5\npair_modify shift yes\npair_coeff 1 1 1 1 2.5"
    for lines in (KOB_ANDERSEN_LINES, f"{others}\n{spelled}"):
        (tmp_path / "in").write_text(lines)
        frames = [liquid.positions] * 2
        analysis = softdyn.analyze(
            frames, types=liquid.types, box=liquid.box, quench_with=tmp_path / "in", threads=1
        )
        minima.append(analysis.fields.frames[1])
    np.testing.assert_allclose(*minima, atol=1e-3)


def test_glassbenchs_targets_are_taken_as_they_are(tmp_path):
    rng = np.random.default_rng(0)
    targets = rng.random((3, 2, 4, 216))
    for k, (displacement, bonds) in enumerate(targets):
        start = {
            "initial_positions": hopping(1, k)[0],
            "initial_positions_inherent": hopping(1, k, rattle=0)[0],
        }
        np.savez(
            tmp_path / f"N216_{k}.npz",
            **start,
            types=np.arange(216) % 2 + 1,
            md_prop=displacement,
            bb_prop=bonds,
        )
    result = softdyn.propensity(tmp_path / "N216_*.npz", box=SIDE, times=[1, 2, 3, 4])
    np.testing.assert_array_equal([result.displacement, result.bonds], targets.swapaxes(0, 1))
    scores = result.score({"itself": targets[:, 0]}).set_index("predictor")["within"]
    assert scores["itself"].tolist() == pytest.approx([1] * 4)
    assert "ceiling" not in scores
