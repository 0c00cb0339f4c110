"""OVITO, MDAnalysis and trackpy, on the same files."""

import numpy as np
import pytest
from trajectory.motion import SIDE, Dump, hopping, sheared, tracks, types_of

import softdyn
from softdyn.core.space import Box
from softdyn.kernels.pair_list import pair_list

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
RUN = hopping(rate=0.03)
LARGE = types_of(RUN) == 0


@pytest.fixture
def ovito():
    pytest.importorskip("ovito.modifiers", exc_type=ImportError)
    pytest.importorskip("ovito.io")
    return pytest.importorskip("ovito")


@pytest.mark.parametrize("rate", [0, 0.015])
def test_d2min_and_displacements_equal_ovitos(ovito, tmp_path, rate):
    run, boxes = sheared(RUN, rate)
    path = Dump("x y z", shuffled=True, origin=(-3, 1, 20)).write(tmp_path / "run.dump", run, boxes)
    strains, displacements = (ovito.io.import_file(path, sort_particles=True) for _ in range(2))
    cutoff = 2.5
    cutoff = min(box.clipped(cutoff) for box in boxes)
    since_the_last = {"use_frame_offset": True, "frame_offset": -1}
    strains.modifiers.append(
        ovito.modifiers.AtomicStrainModifier(
            cutoff=cutoff, output_nonaffine_squared_displacements=True, **since_the_last
        )
    )
    displacement = ovito.modifiers.CalculateDisplacementsModifier
    displacements.modifiers.append(
        displacement(affine_mapping=displacement.AffineMapping.ToCurrent, **since_the_last)
    )
    d2min = softdyn.analyze(path, d2min=True).d2min
    paths = softdyn.read_trajectory(path).positions
    for frame in (1, 12, 23):
        theirs = strains.compute(frame).particles
        neighbours = np.bincount(pair_list(run[frame - 1], boxes[frame - 1], cutoff)[0])
        gaps = np.abs(theirs["Nonaffine Squared Displacement"] / neighbours / d2min[frame - 1] - 1)
        assert np.quantile(gaps[LARGE], 0.98) < 1e-3
        moves = paths[frame] - paths[frame - 1]
        assert (
            np.ptp(displacements.compute(frame).particles["Displacement"] - moves, axis=0).max() < 1e-6
        )  # OVITO strains about another point


@pytest.mark.parametrize("tracked", [False, True])
def test_ovito_opens_what_is_exported(ovito, tmp_path, tracked):
    ids = 5 + 3 * np.arange(216)
    source = (
        tracks(RUN, ids).query("particle != 5 or frame < 9")
        if tracked
        else Dump(ids=ids).write(tmp_path / "run", RUN)
    )
    analysis = softdyn.analyze(source, d2min=True)
    analysis.save(tmp_path / "out")
    pipeline = ovito.io.import_file(tmp_path / "out/ovito.gsd")
    particles = pipeline.compute(10).particles
    assert pipeline.num_frames == len(RUN)
    assert particles["id"][...].tolist() == ids[tracked:].tolist()
    for name in ("p_hop", "d2min"):
        np.testing.assert_allclose(particles[name], getattr(analysis, name)[10, tracked:])
    box = Box(*[np.inf if tracked else SIDE] * 3)
    assert np.ptp(box.wrap(particles.positions - RUN[10, tracked:])[0], axis=0).max() < 1e-4


def test_unwrapping_equals_that_of_mdanalysis(tmp_path):
    library = pytest.importorskip("MDAnalysis")
    from MDAnalysis.transformations import NoJump

    run = hopping(60, rate=0.3)
    path = Dump("x y z", shuffled=True).write(
        tmp_path / "run.lammpsdump", run, [Box(SIDE, SIDE, SIDE, 0.3)] * 60
    )
    universe = library.Universe(path)
    universe.trajectory.add_transformations(NoJump())
    theirs = np.array([frame.positions.copy() for frame in universe.trajectory])
    ours = softdyn.read_trajectory(path).positions
    assert np.abs(ours[-1] - ours[0]).max() > SIDE / 2
    np.testing.assert_allclose(ours - ours[0], theirs - theirs[0], atol=1e-3)


def test_drift_and_the_msd_equal_trackpys():
    trackpy = pytest.importorskip("trackpy")
    rng = np.random.default_rng(0)
    run = hopping(40, dimensions=2, side=10) + rng.normal(0.2, 0.1, (40, 1, 3)).cumsum(axis=0) * (1, 1, 0)
    table = tracks(run).query("frame >= particle % 5")
    drift = trackpy.compute_drift(table.copy())
    steady = trackpy.subtract_drift(table.copy(), drift)
    ours = softdyn.read_trajectory(table)
    assert ours.drift == pytest.approx(np.linalg.norm(drift, axis=1).max())
    np.testing.assert_allclose(
        ours.positions, softdyn.read_trajectory(steady, keep_drift=True).positions, atol=1e-9
    )
    theirs = trackpy.imsd(steady.reset_index(drop=True), 1, 1, max_lagtime=10)
    msd = np.nanmean(np.square(ours.positions[10:] - ours.positions[:-10]).sum(axis=2), axis=0)
    np.testing.assert_allclose(msd, theirs.loc[10], rtol=1e-6)
