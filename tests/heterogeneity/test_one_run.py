"""The dynamics of one run, cage-relative motion and sizes, beside plain NumPy and other programs."""

import freud
import gsd.hoomd
import numpy as np
import pytest
from scipy import special
from support import DATA, needs_data, simulated
from trajectory.motion import SIDE, Dump, hopping, tracks

import softdyn
from softdyn import SoftdynError
from softdyn.core.space import Box, Frame
from softdyn.softness import sized

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SIZES = np.random.default_rng(0).uniform(0.8, 1.2, SIDE**3)


def distances(positions, side=SIDE):
    apart = positions[:, None] - positions
    return np.linalg.norm(apart - side * np.rint(apart / side), axis=2) + np.diag(
        np.full(len(positions), np.inf)
    )


def within(positions, sizes, factor):
    return distances(positions) < factor * (sizes[:, None] + sizes) / 2


def relative(run, origin, later, sizes):
    cage = within(run[origin], sizes, 1.4)
    moves = run[later] - run[origin]
    return moves - cage @ moves / np.maximum(1, cage.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("cage_relative", [False, True])
def test_each_measure_equals_its_definition(dimensions, cage_relative):
    run = hopping(20, dimensions=dimensions, rate=0.03)
    sizes = SIZES[: run.shape[1]]
    options = {
        "box": [SIDE] * dimensions,
        "diameters": sizes,
        "length_unit": 1,
        "cage_relative": cage_relative,
    }
    found = softdyn.dynamics(run, 6.0, **options).set_index("time").loc[5]
    moves = [relative(run, k, k + 5, sizes) for k in range(15)] if cage_relative else run[5:] - run[:-5]
    r = np.linalg.norm(moves, axis=2)
    made, kept = (
        [within(frame, sizes, factor) for frame in frames]
        for frames, factor in ((run[:-5], 1.4), (run[5:], 1.8))
    )
    with np.errstate(invalid="ignore"):
        shares = np.logical_and(made, kept).sum(axis=2) / np.sum(made, axis=2)
    wanted = {
        "msd": np.mean(r**2),
        "fs": np.mean(special.j0(6 * r) if dimensions == 2 else np.sin(6 * r) / (6 * r)),
        "alpha2": dimensions * np.mean(r**4) / ((dimensions + 2) * np.mean(r**2) ** 2) - 1,
        "bonds": np.nanmean(shares),
    }
    assert found[list(wanted)].to_dict() == pytest.approx(wanted, rel=1e-4)
    assert softdyn.overlap(run, **options).set_index("time")["overlap"][5] == pytest.approx(np.mean(r < 0.5))


def test_cage_relative_p_hop_equals_that_of_the_relative_paths():
    run = hopping(13, rate=0.03)
    found = softdyn.analyze(run, box=SIDE, diameters=SIZES, length_unit=1, cage_relative=True).p_hop[6]
    paths = [relative(run, 6, k, SIZES) for k in range(1, 12)]
    np.testing.assert_allclose(found, softdyn.p_hop(paths)[5], atol=1e-5)


def test_the_msd_equals_freuds_and_mdanalysiss():
    run = hopping(20, rate=0.03)
    found = softdyn.dynamics(run, box=SIDE, length_unit=1)
    lags = found["time"].astype(int)
    np.testing.assert_allclose(
        found["msd"], freud.msd.MSD(mode="window").compute(run).msd[lags], atol=1e-5
    )  # it is single precision
    library = pytest.importorskip("MDAnalysis")
    from MDAnalysis.analysis.msd import EinsteinMSD

    universe = library.Universe.empty(run.shape[1], trajectory=True).load_new(run, order="fac")
    np.testing.assert_allclose(
        found["msd"], EinsteinMSD(universe, fft=False).run().results.timeseries[lags], rtol=1e-4
    )


def test_a_random_walk_has_its_exact_relaxation_within_the_errors():
    """Its F_s is exp(-q² s² t / 2), for steps of s along each axis."""
    covered = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        walk = hopping(1)[0] + rng.normal(scale=0.07, size=(60, SIDE**3, 3)).cumsum(axis=0)
        table = softdyn.dynamics(walk, 6.0, box=SIDE, length_unit=1, keep_drift=True)
        last = table.iloc[-1]
        covered += [
            abs(table.attrs["tau_alpha"] - 2 / (6 * 0.07) ** 2) < 2 * table.attrs["tau_alpha_error"],
            abs(last["msd"] - 3 * 0.07**2 * last["time"]) < 2 * last["msd_error"],
            abs(last["fs"] - np.exp(-((6 * 0.07) ** 2) * last["time"] / 2)) < 2 * last["fs_error"],
        ]
    assert np.mean(covered) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(covered))


def test_log_spaced_frames_and_broken_tracks_give_the_moves_that_they_hold(tmp_path):
    run = hopping(33, rate=0.03)
    steps = np.array([0, 1, 2, 4, 8, 16, 32])
    path = Dump(steps=steps).write(tmp_path / "dump", run[steps], types=np.zeros(216, int))
    logged = softdyn.dynamics(path, length_unit=1).set_index("time")["msd"]
    assert logged[16] == pytest.approx(np.square(run[16] - run[0]).sum(axis=1).mean(), rel=1e-4)
    broken = np.where(np.random.default_rng(0).random((33, 216, 1)) < 0.1, np.nan, run)
    found = softdyn.dynamics(tracks(broken), length_unit=1, keep_drift=True).set_index("time")["msd"]
    assert found[3] == pytest.approx(np.nanmean(np.square(broken[3:] - broken[:-3]).sum(axis=2)), rel=1e-4)


def test_in_a_plane_p_hop_is_cage_relative_and_the_report_shows_both_ways():
    still = hopping(30, dimensions=2, side=20, rate=0)
    sway = np.random.default_rng(0).normal(scale=0.2, size=(30, 1)).cumsum(axis=0)
    run = still + (sway * np.sin(2 * np.pi * still[0, :, 1] / 20))[..., None] * (1, 0, 0)
    analysis = softdyn.analyze(run, box=(20, 20))
    assert analysis.dynamics["cage_msd"].max() < 0.1 * analysis.dynamics["msd"].max()
    asked = softdyn.dynamics(run, box=(20, 20), cage_relative=True)
    assert asked["msd"].tolist() == analysis.dynamics["cage_msd"].tolist()
    assert analysis.events.empty
    assert "By cage-relative motion" in repr(analysis) and "The relaxation time" in repr(analysis)
    assert len(softdyn.analyze(run, box=(20, 20), cage_relative=False).events) > 20


@pytest.mark.parametrize("temperature", [0.45, 2.0])
def test_the_papers_liquid_keeps_the_papers_definitions(temperature):
    survey = softdyn.analyze(simulated(temperature, 20, 1.0), heterogeneity=False).survey
    assert (survey.cage_relative, survey.length_unit, survey.liquid) == (False, 1, softdyn.Liquid())


@pytest.mark.parametrize("kind", ["dump", "gsd", "xyz", "csv"])
def test_sizes_that_swap_are_read_and_drawn(tmp_path, kind):
    run = hopping(3)
    sizes = np.array([np.roll(SIZES, k) for k in range(3)])
    path = tmp_path / "run"
    table = tracks(run).assign(radius=sizes.ravel() / 2)
    frames = [
        rows[["x", "y", "z", "radius"]].to_csv(sep=" ", index=False) for _, rows in table.groupby("frame")
    ]
    if kind == "csv":
        table.to_csv(path)
    elif kind == "dump":
        heads = (text.partition("ITEM: ATOMS")[0] for text in Dump().frames(run))
        path.write_text(
            "".join(f"{head}ITEM: ATOMS {rows}" for head, rows in zip(heads, frames, strict=True))
        )
    elif kind == "xyz":
        head = '216\nLattice="6 0 0 0 6 0 0 0 6" Properties=pos:R:3:radius:R:1\n'
        path.write_text("".join(head + rows.partition("\n")[2] for rows in frames))
    else:
        with gsd.hoomd.open(path, "w") as file:
            for k in range(3):
                frame = gsd.hoomd.Frame()
                frame.configuration.box = [6, 6, 6, 0, 0, 0]
                frame.particles.N, frame.particles.position, frame.particles.diameter = 216, run[k], sizes[k]
                file.append(frame)
    np.testing.assert_allclose(softdyn.read_trajectory(path).diameters, sizes, rtol=1e-6)
    softdyn.analyze(path, heterogeneity=False).save(tmp_path / "out")
    with gsd.hoomd.open(tmp_path / "out/ovito.gsd") as file:
        np.testing.assert_allclose(file[2].particles.diameter, sizes[2], rtol=1e-6)


def test_the_functions_of_sizes_equal_a_plain_sum():
    positions = hopping(1, side=8)[0]
    sizes = np.resize(SIZES, len(positions))
    r = distances(positions, 8)
    shells = (
        np.exp(-((((2 * r / (sizes[:, None] + sizes))[..., None] - sized.CENTRES) / 0.05) ** 2))
        * (r < 3.9)[..., None]
    )
    wanted = np.column_stack(
        [sizes - 1, (sizes - 1) ** 2, shells.sum(axis=1), np.einsum("ijs,j->is", shells, sizes - 1)]
    )
    frame = Frame(positions, np.zeros(len(sizes), np.int32), Box(8, 8, 8), sizes)
    np.testing.assert_allclose(sized.sized_functions(frame, 3.9), wanted, atol=1e-3)


def test_a_model_that_needs_sizes_says_so_and_equal_sizes_change_nothing(tmp_path):
    frames, types = hopping(2), np.zeros(216, int)
    targets = np.tile(SIZES, (2, 1))
    softdyn.SoftnessModel.fit(frames, types, [SIDE] * 3, targets, diameters=SIZES).save(tmp_path / "model")
    model = softdyn.SoftnessModel.load(tmp_path / "model")
    assert np.corrcoef(model.evaluate(frames[0], types, [SIDE] * 3, diameters=SIZES), SIZES)[0, 1] > 0.99
    with pytest.raises(SoftdynError, match="needs each particle's size"):
        model.evaluate(frames[0], types, [SIDE] * 3)
    blind, equal = (
        softdyn.SoftnessModel.fit(frames, types, [SIDE] * 3, targets, diameters=given)
        for given in (None, np.ones(216))
    )
    np.testing.assert_array_equal(blind.weights, equal.weights)


def test_lammps_is_handed_the_sizes(tmp_path):
    """Each pair of discs settles at the minimum that its own diameter gives."""
    (tmp_path / "potential").write_text(
        "atom_style sphere\npair_style lj/cut/sphere 2\npair_coeff * * 1\npair_modify mix arithmetic\n"
    )
    sites = np.indices((3, 3, 1)).reshape(3, -1).T * 6.0
    pairs = np.vstack([sites, sites + np.array([1.15, 0, 0])])
    sizes = np.tile(np.linspace(0.95, 1.1, 9), 2)
    options = {"box": (18, 18), "diameters": sizes, "length_unit": 1, "quench_with": tmp_path / "potential"}
    minimum = softdyn.analyze(pairs, threads=1, **options).fields.frames[0]
    np.testing.assert_allclose(
        np.linalg.norm(minimum[9:] - minimum[:9], axis=1), 2 ** (1 / 6) * sizes[:9], atol=1e-3
    )


@needs_data
def test_discs_of_many_sizes_reach_a_useful_softness():
    training = softdyn.train(DATA / "discs/discs.npz", average=3, basis="averaged")
    assert training.model.criterion.cage_relative
    assert training.accuracy >= 0.75 > training.size_accuracy + 2 * training.accuracy_error
