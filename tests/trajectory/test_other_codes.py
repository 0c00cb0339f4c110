"""The files of other simulation codes, and the folders that they leave."""

import struct
import sys

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import netcdf_file
from scipy.spatial.transform import Rotation
from trajectory.motion import SIDE, Dump, hopping, plain_overlap, types_of
from trajectory.test_pitfalls import written

import softdyn
from softdyn import SoftdynError, read_trajectory
from softdyn.core.space import Box, any_box
from softdyn.core.surfaces import interior
from softdyn.trajectory.formats.words import words_of

RUN = hopping(14)
TYPES = types_of(RUN)


def assert_moves_as(run, wanted=RUN, types=TYPES):
    np.testing.assert_allclose(run.positions - run.positions[0], wanted - wanted[0], atol=2e-3)
    assert types is None or run.types.tolist() == types.tolist()


@given(st.floats(-1e30, 1e30), st.sampled_from(["{:g}", "{:+.8f}", "{:.15e}", "{!r}", "{:.3E}"]))
def test_numbers_are_read_as_python_reads_them(value, form):
    word = form.format(value)
    found = words_of(f" {word}\t{word}x 1e\n".encode(), 1, 3).values[:, 0]
    assert np.isnan(found[1:]).all()
    assert found[0] == pytest.approx(float(word), rel=1e-15, abs=1e-17) or (
        np.isnan(found[0]) and abs(value) < 1e-280
    )


def test_a_general_triclinic_dump(tmp_path):
    turn = Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()
    edges = "".join(f"{' '.join(map(str, edge))} 3\n" for edge in SIDE * turn)
    with (tmp_path / "dump").open("w") as file:
        for step, frame in enumerate(RUN % SIDE @ turn + 3):
            file.write(f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(frame)}\n")
            file.write(f"ITEM: BOX BOUNDS abc origin pp pp pp\n{edges}ITEM: ATOMS type x y z\n")
            np.savetxt(file, np.column_stack([TYPES, frame]), "%d %.8f %.8f %.8f")
    assert_moves_as(read_trajectory(tmp_path / "dump"))


def test_mixed_columns_in_a_tilted_box_are_refused(tmp_path):
    with pytest.raises(SoftdynError, match="one form"):
        read_trajectory(Dump("xu y zu").write(tmp_path / "dump", RUN, [Box(SIDE, SIDE, SIDE, 0.2)] * 14))


def test_times_count_where_the_time_step_changes(tmp_path):
    times = np.array([*range(20), *range(20, 60, 4)])
    run = hopping(60)
    path = Dump(times=0.5 * times).write(tmp_path / "dump", run[times])
    with pytest.warns(UserWarning, match="time step changes"):
        curve = softdyn.overlap(path, frame_interval=0.5).set_index("time")["overlap"]
    sampled = np.where(np.isin(range(60), times)[:, None, None], run, np.nan)[:, TYPES == 0]
    assert curve[2] == pytest.approx(plain_overlap(sampled, 4).mean())
    with pytest.warns(UserWarning, match="time step changes"):
        assert read_trajectory(path).times.tolist() == (0.5 * times).tolist()


def test_rounding_in_z_is_still_two_dimensions(tmp_path):
    run = hopping(4, dimensions=2) + np.random.default_rng(0).normal(scale=1e-16, size=(4, 36, 3))
    assert read_trajectory(Dump().write(tmp_path / "dump", run)).box.is_flat


def test_one_type_for_each_particle(tmp_path):
    path = Dump().write(tmp_path / "dump", RUN, types=np.arange(216))
    with pytest.raises(SoftdynError, match=r"216 types.*--diameters.*--species-a all"):
        read_trajectory(path)
    sized = read_trajectory(path, diameters=np.linspace(0.8, 1.2, 216))
    assert not sized.types.any()
    np.testing.assert_allclose(sized.diameters[0], np.linspace(0.8, 1.2, 216))
    assert not read_trajectory(Dump().write(path, RUN), "all").types.any()


def test_a_bound_that_follows_the_outermost_atom_moves_nothing(tmp_path):
    texts = [
        Dump(boundaries="pp pp ss", origin=(0, 0, -low)).frame(
            k, frame * size + (0, 0, low), TYPES, Box(*SIDE * size)
        )
        for k, frame in enumerate(hopping(14, rate=0, rattle=0))
        for low, size in [(3 * np.sin(k), np.array([1 + 0.01 * np.sin(k)] * 2 + [1]))]
    ]
    (tmp_path / "dump").write_text("".join(texts))
    assert np.ptp(read_trajectory(tmp_path / "dump", keep_drift=True).positions, axis=0).max() < 1e-9


@pytest.mark.parametrize("box", [Box(12, 12, np.inf), Box(np.inf, np.inf, np.inf)])
def test_vapour_does_not_move_the_surface(box):
    sample = hopping(1, side=12)[0]
    vapour = np.array([[5, 5, 60.0], [5, 5, 61], [3, 8, -4000]])
    alone = interior(sample, box, 3.0)
    assert 0 < alone.sum() < len(sample)
    assert interior(np.vstack([sample, vapour]), box, 3.0).tolist() == [*alone, False, False, False]


def test_two_films_have_four_surfaces():
    film = hopping(1, side=12)[0]
    both = interior(np.vstack([film, film + np.array([0, 0, 25])]), Box(12, 12, np.inf), 3.0)
    depth = np.tile(6 - np.abs(film[:, 2] - 6), 2)
    assert both[depth > 4.5].all()
    assert not both[depth < 2].any()


def test_boxes_as_other_libraries_give_them():
    tilted = Box(11, 12, 13, 0.3, -0.1, 0.2)
    rows = tilted.matrix.T
    lengths = np.linalg.norm(rows, axis=1)
    angles = [
        np.degrees(np.arccos(rows[i] @ rows[j] / lengths[i] / lengths[j]))
        for i, j in ((1, 2), (0, 2), (0, 1))
    ]
    for form in (rows, rows.T, rows.tolist(), [*lengths, *angles]):
        assert any_box(form) == pytest.approx(tilted, abs=1e-5)
    assert any_box([11, 11, 11, 90, 90, 90]) == Box(11, 11, 11)
    with pytest.raises(SoftdynError, match="rows or as its columns"):
        any_box(rows + rows.T)


@pytest.mark.parametrize(
    ("style", "before", "after"),
    [
        ("atomic", "", ""),
        ("sphere", "", "1.03 1.0"),
        ("charge", "", "0.25"),
        ("full", "1", "0.25"),
        ("molecular", "{}", ""),
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_species_from_a_lammps_data_file(tmp_path, style, before, after, named):
    rows = [
        f"{2 * k + 1} {before.format(k + 1)} {kind + 1} {after} 0.5 0.5 0.5\n" for k, kind in enumerate(TYPES)
    ]
    header = f"A title\n\n216 atoms\n2 atom types\n\n0 6 xlo xhi\n\nAtoms{f' # {style}' * named}\n\n"
    (tmp_path / "data").write_text(header + "".join(rows[::-1]))
    run = read_trajectory(RUN, box=SIDE, topology=tmp_path / "data")
    assert (run.types.tolist(), run.ids[:2].tolist()) == (TYPES.tolist(), [1, 3])


@pytest.mark.parametrize("form", ["fixed box", "changing ids", "images", "fixed steps"])
def test_h5md(tmp_path, form):
    h5py = pytest.importorskip("h5py")
    run = hopping(14, rate=0.9) * 3 if form == "images" else RUN
    rows = np.array([np.random.default_rng(k * (form == "changing ids")).permutation(216) for k in range(14)])
    in_rows = np.take_along_axis(run, rows[..., None], axis=1)
    with h5py.File(tmp_path / "run", "w") as file:
        group = file.create_group("particles/glass")
        group["box/edges"] = [SIDE] * 3
        group["position/value"] = in_rows % SIDE
        group["position/step"] = 50 if form == "fixed steps" else 50 * np.arange(14)
        group["id/value"] = rows
        group["species/value"] = TYPES[rows]
        if form == "images":
            group["image/value"] = (in_rows // SIDE).astype(int)
    found = read_trajectory(tmp_path / "run")
    assert_moves_as(found, run)
    assert found.steps[-1] == 650


def dcd(folder, name, run, first_step):
    path, _ = written("dcd", folder, run)
    data = bytearray(path.read_bytes())
    data[12:20] = struct.pack("<2i", first_step, 100)
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.filterwarnings("ignore:.*(takes over|is repeated)")
@pytest.mark.parametrize("restart", [9, 8, 4])
def test_dcd_parts_go_by_their_headers_and_a_restart_takes_over(tmp_path, restart):
    abandoned = np.concatenate([RUN[: restart + 1], RUN[restart + 1 :] + 0.1])[:9]
    parts = [dcd(tmp_path, "b", abandoned, 0), dcd(tmp_path, "a", RUN[restart:], 100 * restart)]
    assert_moves_as(read_trajectory(parts), types=None)


def test_ignoring_steps_that_do_go_back_is_noticed(tmp_path):
    parts = [dcd(tmp_path, "a", RUN[:9], 0), dcd(tmp_path, "b", RUN[4:], 400)]
    with pytest.warns(UserWarning, match="time jumps back"):
        read_trajectory(parts, ignore_steps=True)


@pytest.mark.parametrize("kind", ["dcd", "xtc", "ncdf"])
def test_a_binary_file_that_is_cut_off(tmp_path, capfd, kind):
    path, _ = written(kind, tmp_path, RUN)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.warns(UserWarning, match="frame 13: the file ends"):
        assert_moves_as(read_trajectory(path), RUN[:13], None)
    assert "Traceback" not in capfd.readouterr().err


def test_late_times_in_single_precision_are_even(tmp_path):
    with netcdf_file(tmp_path / "run.nc", "w") as file:
        for name, length in (("frame", None), ("atom", 216), ("spatial", 3)):
            file.createDimension(name, length)
        file.createVariable("time", "f", ("frame",))[:] = 10_000 + 0.1 * np.arange(14)
        file.createVariable("coordinates", "f", ("frame", "atom", "spatial"))[:] = RUN
    found = softdyn.analyze(tmp_path / "run.nc", box=SIDE).p_hop
    np.testing.assert_allclose(found, softdyn.p_hop(RUN), atol=1e-5)


def test_vasps_xdatcar(tmp_path):
    pytest.importorskip("ase")
    with (tmp_path / "run").open("w") as file:
        file.write("glass\n1\n6 0 0\n0 6 0\n0 0 6\nNi P\n180 36\n")
        for index, frame in enumerate(RUN, 1):
            np.savetxt(
                file, frame % SIDE / SIDE, "%.8f", header=f"Direct configuration= {index}", comments=""
            )
    assert_moves_as(read_trajectory(tmp_path / "run"), types=(np.arange(216) >= 180).astype(int))


def test_zstd_that_begins_with_a_skippable_frame(tmp_path):
    packed = pa.compress("".join(Dump().frames(RUN)).encode(), "zstd", asbytes=True)
    (tmp_path / "run").write_bytes(b"\x50\x2a\x4d\x18" + struct.pack("<I", 4) + b"size" + packed)
    assert_moves_as(read_trajectory(tmp_path / "run"))


def test_a_missing_library_comes_with_its_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ase.io", None)
    (tmp_path / "run").write_bytes(b"- of UlmASE-Trajectory")
    with pytest.raises(SoftdynError, match="-m pip install ase"):
        read_trajectory(tmp_path / "run")


@pytest.mark.parametrize("place", [".", "dumps"])
def test_the_trajectory_is_found_among_logs_and_analyses(tmp_path, place):
    (tmp_path / place).mkdir(exist_ok=True)
    Dump().write(tmp_path / place / "run.dump", RUN)
    Dump().write(tmp_path / place / "start.dump", RUN[:1] + 1)
    (tmp_path / "log.lammps").write_text("LAMMPS (2 Aug 2023)\nunits lj\n")
    np.savetxt(tmp_path / "msd.txt", np.ones((9, 4)))
    np.save(tmp_path / "energies.npy", np.ones(9))
    with pytest.warns(
        UserWarning, match=r"taken to be .*run.dump. Left out: energies.npy, log.lammps, msd.txt, start"
    ):
        assert_moves_as(read_trajectory(tmp_path))
    np.save(tmp_path / place / "other.npy", RUN)
    with pytest.raises(SoftdynError, match=r"several trajectories: other\.npy, run\.dump"):
        read_trajectory(tmp_path)


def test_rumds_frames_are_one_level_down(tmp_path):
    (tmp_path / "TrajectoryFiles").mkdir()
    header = "216\nioformat=2 timeStepIndex={} sim_box=RectangularSimulationBox,6,6,6 columns=type,x,y,z"
    for name, run in (("start.xyz", RUN[:1]), ("TrajectoryFiles/trajectory0000.xyz", RUN)):
        with (tmp_path / name).open("w") as file:
            for step, frame in enumerate(run % SIDE):
                np.savetxt(
                    file, np.column_stack([TYPES, frame]), "%g", header=header.format(step), comments=""
                )
    with pytest.warns(UserWarning, match="Left out: start.xyz"):
        assert_moves_as(read_trajectory(tmp_path))


def test_an_amber_restart_is_one_frame(tmp_path):
    from scipy.io import netcdf_file

    positions = np.random.default_rng(0).uniform(0, 6, (50, 3))
    with netcdf_file(tmp_path / "restart", "w", version=2) as file:
        file.createDimension("atom", 50)
        file.createDimension("spatial", 3)
        file.createVariable("coordinates", "d", ("atom", "spatial"))[:] = positions
        file.createVariable("cell_lengths", "d", ("spatial",))[:] = 6
        file.createVariable("time", "d", ())[...] = 2.5
    run = read_trajectory(tmp_path / "restart")
    np.testing.assert_array_equal(run.positions, positions[None])
    assert run.box[:3] == (6, 6, 6)
