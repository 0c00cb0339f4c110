"""What real studies write: minimised frames, walls, flows, vacuum, swaps, and particles that come and go."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trajectory.motion import SIDE, Dump, hopping, plain_overlap, sheared, tracks
from trajectory.test_invariance import MODEL, RUN, TYPES, assert_same, few_resamples, measured, plainly  # noqa: F401
from trajectory.test_other_codes import assert_moves_as

import softdyn
from softdyn import SoftdynError, read_trajectory
from softdyn.commands.benchmarking.lammps_peer import Lammps
from softdyn.core.space import Box
from softdyn.core.surfaces import interior
from softdyn.core.vacuum import Vacuum
from softdyn.trajectory.store.reference_states import state_at_rest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
few = settings(max_examples=4)
seeds = st.integers(0, 1000)
MOTION = "p_hop", "overlap", "chi4", "msd", "fs", "alpha2"
FRAME = np.arange(len(RUN))[:, None, None]


def written(factory, style, *arguments):
    return style.write(factory.mktemp("run") / "dump", *arguments)


@few
@given(seeds, st.sampled_from([300, 5000]))
def test_steps_that_a_minimiser_has_jittered(tmp_path_factory, seed, most):
    steps = 100_000 * np.arange(len(RUN)) + np.random.default_rng(seed).integers(most, size=len(RUN))
    assert_same(measured(written(tmp_path_factory, Dump(steps=steps), RUN), model=MODEL), plainly())


def test_stray_steps_are_named(tmp_path):
    for steps, message in (
        ([0, *range(10, 11_500, 500)], "--skip-frames 0"),
        (np.cumsum([0, 1, *np.random.default_rng(0).integers(50, 400, 22)]), "--ignore-steps"),
    ):
        path = Dump(steps=steps).write(tmp_path / "dump", RUN)
        assert message in repr(softdyn.analyze(path))
        with pytest.raises(SoftdynError, match=message):
            softdyn.train(path)


@pytest.mark.parametrize(
    "names", [["0.005", "0.01", "0.015", "0.1"], ["1.2", "1.9", "1.10", "2.1"], [".5", ".10", ".50", ".100"]]
)
def test_files_with_no_steps_go_by_the_numbers_in_their_names(tmp_path, names):
    for name, frame in zip(names, RUN, strict=False):
        np.save(tmp_path / f"strain{name}.npy", frame)
    assert_moves_as(read_trajectory(tmp_path, box=SIDE), RUN[:4], None)


def test_the_ends_of_separate_runs_are_not_taken_for_one():
    ends = np.array([RUN[0] + np.diff(hopping(2, seed, rate=0.1), axis=0)[0] for seed in range(14)])
    with pytest.raises(SoftdynError, match="separate runs from one start"):
        softdyn.overlap(ends, box=SIDE)


@few
@given(st.sampled_from([0, 0.25]), st.sampled_from([0, 0.3]), st.booleans())
def test_added_walls_change_no_motion(tmp_path_factory, wall_speed, film_speed, walls_come_first):
    sheet = np.indices((SIDE, SIDE, 1)).reshape(3, -1).T + 0.5
    walls = [sheet + (0, 0, z) + FRAME * (speed, 0, 0) for z, speed in ((-4, 0), (SIDE + 4, wall_speed))]
    run = np.hstack([RUN + FRAME * (0, film_speed, 0), *walls])
    types = (
        np.append(TYPES + 1, np.zeros(72, int)) if walls_come_first else np.append(TYPES, np.zeros(72, int))
    )
    path = written(tmp_path_factory, Dump(boundaries="pp pp ff"), run, None, types)
    found = measured(path, slice(len(TYPES)))
    assert_same(found, plainly(), MOTION)
    assert read_trajectory(path).frozen.tolist() == [False] * len(TYPES) + [True] * 72
    with pytest.raises(SoftdynError, match="a quench would free them"):
        softdyn.analyze(read_trajectory(path), quench=True)


def test_inherent_states_that_rest_are_not_frozen(inherent):
    resting = np.repeat(inherent.positions[:4], [6, 1, 6, 1], axis=0)
    resting[:, :900] = resting[0, :900]
    for run in (inherent.positions, resting):
        assert not read_trajectory(run.round(3), box=inherent.box).frozen.any()


@settings(max_examples=6)
@given(seeds, st.sampled_from(["pp pp pp", "pp ff pp"]))
def test_any_smooth_flow_is_no_rearrangement(tmp_path_factory, seed, boundaries):
    rng = np.random.default_rng(seed)
    still = hopping(dimensions=2, side=24, rate=0)
    x, y, _ = 2 * np.pi * still[0].T / 24 + rng.uniform(0, 7, (3, 1))
    field = np.column_stack([rng.uniform(0.6, 1) * np.sin(y), rng.uniform(-0.5, 0.5) * np.sin(x), 0 * x])
    run = still + 0.09 * FRAME * field
    path = written(tmp_path_factory, Dump("xu yu zu", boundaries), run, [Box(24, 24, 1)] * len(run))
    analysis = softdyn.analyze(path, threads=1)
    assert analysis.events.empty
    assert analysis.heterogeneity.query("quantity == 'cage_overlap'")["value"].min() == 1
    assert plain_overlap(run, 11).mean() < 0.6


def test_sliding_images_in_an_upright_box(tmp_path):
    run = hopping(side=8)
    flowing = sheared(run, 0.03)[0]
    crossings = np.floor(flowing[..., 1] / 8)
    flowing[..., 0] -= crossings * 8 * 0.03 * np.arange(len(run))[:, None]
    assert crossings.any()
    path = Dump("x y z").write(tmp_path / "dump", flowing % 8, [Box(8, 8, 8)] * len(run))
    with pytest.raises(SoftdynError, match="--sliding y"):
        measured(path)
    with pytest.raises(SoftdynError, match="--cage-relative"):
        measured(path, sliding="y")
    found = read_trajectory(path, sliding="y", keep_drift=True).positions
    # One that crosses alone is not told from its own hop along the face.
    stayed = ~crossings.any(axis=0)
    assert np.ptp((found - sheared(run, 0.03)[0])[:, stayed], axis=0).max() < 1e-6
    assert np.abs(np.diff(found - sheared(run, 0.03)[0], axis=0)).max() < 1


@few
@given(st.sampled_from([(6, 6, 30), (60, 60, 60), (6, 6000, 6)]), st.tuples(*[st.floats(0, 30)] * 3))
def test_vacuum_is_an_open_side_wherever_the_sample_lies(sides, shift):
    model = softdyn.SoftnessModel(MODEL.weights, 0.0, 1.5, 1.5)
    opened = [side if side == SIDE else np.inf for side in sides]
    found, wanted = (
        measured(run, box=box, types=TYPES, model=model)
        for run, box in (((RUN + shift) % sides, sides), (RUN, opened))
    )
    assert np.isnan(found["softness"][:, TYPES == 0]).any()
    assert_same(found, wanted)


def test_particles_listed_row_by_row_show_no_vacuum():
    sides = 20, 125, 40
    rows = np.indices(sides).reshape(3, -1).T + np.random.default_rng(0).normal(0.5, 0.05, (100_000, 3))
    assert Vacuum((rows, Box(*sides))).axes == []


def test_a_cavity_has_a_surface_too():
    sample = hopping(1, side=16)[0]
    r = np.linalg.norm(sample - 8, axis=1)
    inside = interior(sample[r > 4], Box(16, 16, 16), 2.0)
    assert not inside[r[r > 4] < 5].any()
    assert inside[r[r > 4] > 7.5].all()


@few
@given(seeds, st.sampled_from(["x y z", "xu yu zu"]))
def test_particles_that_come_and_go(tmp_path_factory, seed, columns):
    there = np.ones(RUN.shape[:2], bool)
    lost, late, away = np.random.default_rng(seed).choice(len(TYPES), (3, 4), replace=False)
    there[15:, lost] = there[:6, late] = there[9:11, away] = False
    path = tmp_path_factory.mktemp("run") / "dump"
    with path.open("w") as file:
        for k, own in enumerate(there):
            style = Dump(columns, ids=np.flatnonzero(own), shuffled=True)
            file.write(style.frame(k, RUN[k, own], TYPES[own], Box(SIDE, SIDE, SIDE)))
    found = measured(path, keep_drift=True)
    gappy = np.where(there[..., None], RUN, np.nan)
    wanted = softdyn.p_hop(gappy, allow_absent=True)
    np.testing.assert_allclose(found["p_hop"][:, TYPES == 0], wanted[:, TYPES == 0], atol=2e-4)
    assert found["overlap"][5] == pytest.approx(plain_overlap(gappy[:, TYPES == 0], 5).mean())


@pytest.mark.parametrize("exchanged", ["types", "places"])
def test_swap_monte_carlo(tmp_path, exchanged):
    rng = np.random.default_rng(0)
    order = np.arange(len(TYPES))
    texts = []
    for k, frame in enumerate(RUN):
        positions, types = (frame[order], TYPES) if exchanged == "places" else (frame, TYPES[order])
        texts.append(Dump().frame(k, positions, types, Box(SIDE, SIDE, SIDE)))
        pairs = rng.choice(len(order), (2, 6), replace=False)
        order[pairs] = order[pairs[::-1]]
    (tmp_path / "dump").write_text("".join(texts))
    follow = "places" if exchanged == "places" else None
    with pytest.raises(SoftdynError, match="--follow places" if follow else "--species-a all"):
        read_trajectory(tmp_path / "dump")
    gaps = np.linalg.norm(read_trajectory(tmp_path / "dump", "all", follow=follow).positions - RUN, axis=2)
    # Two neighbours that both hop, or swap, between two frames can be told apart only by the shorter way.
    assert (gaps > 1e-6).any(axis=0).sum() <= (2 if exchanged == "places" else 0)


def test_a_shrinking_box_that_was_unwrapped_by_summing_moves(tmp_path):
    boxes = [Box(*[SIDE * (1 - 0.004 * k)] * 3) for k in range(len(RUN))]
    still = hopping(rate=0) * np.array(boxes)[:, :1, None] / SIDE
    images = SIDE * np.random.default_rng(0).integers(-4, 5, still[0].shape)
    found = read_trajectory(Dump().write(tmp_path / "dump", still + images, boxes))
    assert np.ptp(found.positions, axis=0).max() < 0.2
    assert np.abs(boxes[-1].wrap(found.configurations[-1] - still[-1])[0]).max() < 1e-4


@pytest.mark.parametrize("tilts", [0.02 * np.arange(24), np.full(24, 0.3)], ids=["growing", "fixed"])
def test_a_tilted_dump_that_gives_its_sides(tmp_path, tilts):
    boxes = [Box(SIDE, SIDE, SIDE, tilt) for tilt in tilts]
    run = np.array([frame / SIDE @ box.matrix.T for frame, box in zip(RUN, boxes, strict=True)])
    texts = [text.splitlines(keepends=True) for text in Dump("x y z").frames(run, boxes)]
    bare = "".join("".join([*lines[:5], f"0 {SIDE} {lines[5].split()[2]}\n", *lines[6:]]) for lines in texts)
    (tmp_path / "bare").write_text(bare)
    found, wanted = map(
        read_trajectory, (tmp_path / "bare", Dump("x y z").write(tmp_path / "dump", run, boxes))
    )
    np.testing.assert_allclose(found.boxes, wanted.boxes, atol=1e-9)
    assert_moves_as(found, wanted.positions, None)


def test_one_file_for_each_processor(tmp_path):
    for name, side in (("dump.0", True), ("dump.1", False)):
        with (tmp_path / name).open("w") as file:
            for k, own in enumerate((RUN[..., 0] < 3) == side):
                file.write(
                    Dump(ids=np.flatnonzero(own)).frame(k, RUN[k, own], TYPES[own], Box(SIDE, SIDE, SIDE))
                )
    assert_moves_as(read_trajectory(tmp_path), RUN, TYPES)


def test_lammpss_own_quasistatic_shear(tmp_path):
    peer = Lammps(state_at_rest(0.6, 1300))
    peer.do("change_box all triclinic\nmin_modify line quadratic")
    for k in range(12):
        peer.do(f"change_box all xy delta {0.004 * 10.27} remap units box\nminimize 0 0.05 2000 20000")
        peer.do(f"write_dump all custom {tmp_path}/dump.{k} id type x y z")
    analysis = softdyn.analyze(tmp_path)
    assert np.ptp(np.diff(analysis.steps)) > 10
    assert analysis.dynamics["time"].tolist() == [1, 2, 3, 4, 5]
    assert np.isfinite(analysis.p_hop[5]).sum() == np.isfinite(analysis.d2min[5]).sum() == 1040
    assert np.nanmedian(analysis.d2min) < 0.01


def test_lammpss_own_walls(tmp_path):
    peer = Lammps(state_at_rest(0.6, 1300))
    peer.do(
        "region low block INF INF INF INF INF $(zlo+2) units box\ngroup wall region low\nvelocity "
        "all create 1.2 1"
    )
    peer.do("velocity wall set 0 0 0\nfix hold wall setforce 0 0 0")
    peer.do(f"dump 1 all custom 100 {tmp_path}/dump id type xu yu zu\nrun 1300")
    run = read_trajectory(tmp_path / "dump", keep_drift=True)
    is_wall = ~np.ptp(run.positions, axis=0).any(axis=1)
    assert run.frozen.tolist() == is_wall.tolist()
    assert 200 < is_wall.sum() < 400
    found = softdyn.overlap(tmp_path / "dump", 0.3, keep_drift=True)["overlap"][4]
    assert found == pytest.approx(plain_overlap(run.positions[:, ~is_wall & (run.types == 0)], 5, 0.3).mean())


@pytest.mark.parametrize(
    "comment",
    ['Properties=species:S:1:mol:I:1:pos:R:3 pbc="F F F"', "Properties=:species:S:1:mol:I:1:pos:R:3"],
)
def test_extended_xyz_with_no_lattice(tmp_path, comment):
    with (tmp_path / "run").open("w") as file:
        for frame in RUN:
            np.savetxt(
                file, np.column_stack([TYPES, 7 + TYPES, frame]), "%g", header=f"216\n{comment}", comments=""
            )
    assert_moves_as(read_trajectory(tmp_path / "run", box="open"), RUN, TYPES)


def test_species_that_are_blank_or_look_missing(tmp_path):
    names = np.array(["PMMA", "PS", "NA", ""])[np.arange(216) % 7 % 4]
    table = tracks(RUN[:3]).assign(species=np.tile(names, 3))
    table.loc[216, "species"] = ""
    table.to_csv(tmp_path / "table", index=False)
    run = read_trajectory(tmp_path / "table", "PMMA")
    assert np.array(run.species)[run.types].tolist() == [name or "unnamed" for name in names]


def test_a_table_that_is_cut_in_a_number_or_begins_with_few_tracks(tmp_path):
    run = hopping(12, dimensions=2) + np.array([100, 100, 0])
    run[:3, 3:] = np.nan
    text = (
        tracks(run)
        .assign(z=0.0)[["frame", "particle", "z", "x", "y"]]
        .to_csv(index=False, float_format="%.4f")
    )
    (tmp_path / "table").write_text(
        text.replace("\n3,0,0.0000", "\n3,0,\N{MINUS SIGN}0")[:-4], encoding="utf-8"
    )
    with pytest.warns(UserWarning, match="frame 11: the file ends"):
        found = read_trajectory(tmp_path / "table", keep_drift=True)
    assert found.box.is_flat
    np.testing.assert_allclose(found.positions, run[:11], atol=1e-4)


def test_h5md_with_a_group_for_each_species(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "run", "w") as file:
        for kind, name in enumerate("AB"):
            file[f"particles/{name}/box/edges"] = [SIDE] * 3
            file[f"particles/{name}/position/value"] = RUN[:, kind == TYPES]
            file[f"particles/{name}/position/step"] = 10
    order = TYPES.argsort(kind="stable")
    assert_moves_as(read_trajectory(tmp_path / "run"), RUN[:, order], TYPES[order])


@pytest.mark.parametrize("version", ["NETCDF3_64BIT_DATA", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_netcdf_as_lammps_writes_it(tmp_path, version):
    with pytest.importorskip("netCDF4").Dataset(tmp_path / "run", "w", format=version) as file:
        for name, length in (("frame", None), ("atom", 216), ("spatial", 3)):
            file.createDimension(name, length)
        for name, shape, values, factor in (
            ("time", ("frame",), 100 * np.arange(len(RUN)), 0.005),
            ("unwrapped_coordinates", ("frame", "atom", "spatial"), RUN / 2, 2.0),
            ("cell_lengths", ("frame", "spatial"), np.full((len(RUN), 3), SIDE / 2), 2.0),
        ):
            file.createVariable(name, "d", shape)[:] = values
            file[name].scale_factor = factor
    run = read_trajectory(tmp_path / "run")
    assert_moves_as(run, RUN, None)
    assert (run.box, run.times[1]) == (Box(SIDE, SIDE, SIDE), 0.5)


def test_lammpss_other_dumps_are_read_or_named(tmp_path, liquid):
    peer = Lammps(liquid)
    styles = {
        "text": "custom 20 {}/text id type x y z",
        "cfg": "cfg 20 {}/dump.*.cfg mass type xs ys zs id",
        "binary": "custom 20 {}/binary.bin id type x y z",
        "YAML": "yaml 20 {}/YAML id type x y z",
    }
    for name, style in styles.items():
        peer.do(f"dump {name} all {style.format(tmp_path)}")
    peer.do("dump_modify cfg element Ni P\nrun 120\nundump binary\nundump YAML")
    assert_moves_as(
        read_trajectory(tmp_path / "*.cfg"), read_trajectory(tmp_path / "text").positions, liquid.types
    )
    for name in ("binary.bin", "YAML"):
        with pytest.raises(SoftdynError, match=f"this is a {name.partition('.')[0]} dump of LAMMPS"):
            read_trajectory(tmp_path / name)


class _Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_a_table_in_hdf5_runs_no_code(tmp_path):
    h5py = pytest.importorskip("h5py")
    table = tracks(RUN[:3]).assign(species=pd.Series(["PS"] * 648, dtype=object))
    table.to_hdf(tmp_path / "run", key="tracks")
    assert read_trajectory(tmp_path / "run").species == ("PS",)
    with h5py.File(tmp_path / "run", "r+") as file:
        file["tracks"].attrs["note"] = np.bytes_(pickle.dumps(_Touch(tmp_path / "ran"), 0))
    with pytest.raises(SoftdynError, match="runs no code"):
        read_trajectory(tmp_path / "run")
    assert not (tmp_path / "ran").exists()
