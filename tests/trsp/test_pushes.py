"""The pushes: their estimator on runs with a known answer, and the model that takes them."""

import inspect
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest
from support import parameters

import softdyn
from softdyn.core.seeds import generator
from softdyn.core.space import Box
from softdyn.findings import claims
from softdyn.fitting.pushes import fit_pushes
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.heterogeneity.model_runs import Counting, overlap_of, run_model
from softdyn.rearrangements.pushes import SHELLS, hop_sums, hops_of, push_sums, undoers
from softdyn.trajectory.store.frames import FrameSeries, frame_writer
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.pushes import Displacements, Pushes
from softdyn.trsp.sources import MEASURED, every_source, pairs_of

TRUE_PUSHES, TRUE_FLOOR, HOP, UNDONE = np.array([0.004, 0.0015, 0.0006, 0.0002]), 0.002, 0.65, 1 / 3
PUSHES = Pushes(np.array([0.5, 0.9]), np.array([0.75, 0.25]), np.array([0.3, 0.2, 0.1, 0.1]), 0.02, 0.25, 0.5)


def pushed_liquid(folder, frames=400, side=13):
    """A gas with lasting hops that push, hops that come back after three frames, and a rattle."""
    rng = np.random.default_rng(0)
    box = Box(side, side, side)
    positions = rng.uniform(0, side, (side**3, 3))
    away = np.zeros((frames + 3, *positions.shape))
    events = []
    with frame_writer(folder / "run.gsd", np.zeros(len(positions), int), box) as writer:
        for frame in range(frames):
            for particle in rng.choice(
                len(positions), rng.poisson(1.25) * (5 < frame < frames - 9), replace=False
            ):
                jump = rng.normal(size=3)
                jump *= HOP / np.linalg.norm(jump)
                events.append((particle, frame))
                if rng.random() < 1 / 5:  # so that one event in three is undone or undoes
                    away[frame : frame + 3, particle] += jump
                    events.append((particle, frame + 3))
                    continue
                apart = np.linalg.norm(box.wrap(positions - positions[particle])[0], axis=1)
                squares = np.append(TRUE_PUSHES, 0)[np.searchsorted(SHELLS, apart)] * (apart > 0)
                positions += np.sqrt(squares / 3)[:, None] * rng.normal(size=positions.shape)
                positions[particle] += jump
            writer.append(
                frame, positions + away[frame] + rng.normal(0, np.sqrt(TRUE_FLOOR / 6), positions.shape)
            )
    particle, frame = np.transpose(events)
    table = {"particle": particle, "complete": np.ones(len(frame), bool)}
    return FrameSeries([folder / "run.gsd"]), table | dict.fromkeys(
        ("first_frame", "last_frame", "peak_frame"), frame
    )


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    frames, events = pushed_liquid(tmp_path_factory.mktemp("pushed"))
    hops = hops_of(frames, events)
    sums = {"pushes": push_sums(frames, events, hops, 1, 8), "hops": hop_sums(hops, len(frames), 8)}
    sums = {name: table.assign(temperature=0.5) for name, table in sums.items()}
    return fit_pushes(sums["pushes"], sums["hops"], 0.5, 0.5, 100, 6, np.random.default_rng(0))


@pytest.mark.parametrize("factor", [0.25, 1])
@pytest.mark.parametrize(("quantity", "truth"), [("push", TRUE_PUSHES), ("push_floor", TRUE_FLOOR)])
def test_known_pushes_are_found(fitted, quantity, truth, factor):
    rows = fitted.query("quantity == @quantity and factor == @factor")
    assert (np.abs(rows["value"] - truth) < 3 * rows["error"]).all()
    assert (rows["error"] < 0.25 * truth).all()


def test_known_hops_are_found(fitted):
    rows = fitted.set_index("quantity")
    assert abs(rows["value"]["undone_share"] - UNDONE) < 3 * rows["error"]["undone_share"] < 0.2
    # A jump also holds the rattle, and the pushes of that moment.
    assert rows["value"]["squared_hop_length"] == pytest.approx(HOP**2 + TRUE_FLOOR, abs=0.01)
    volumes = 4 / 3 * np.pi * np.diff(SHELLS**3, prepend=0)
    neighbours = fitted.query("quantity == 'push_neighbours' and factor == 1")
    assert (np.abs(neighbours["value"] - volumes) < 4 * np.sqrt(volumes / 400)).all()


def test_each_refit_takes_its_own_pushes_and_the_file_serves_a_model(fitted, tmp_path):
    totals = [Pushes.of(fitted, 0.5, refit).shell_squares.sum() for refit in (None, *range(6))]
    assert len(set(totals)) == 7
    fitted.to_parquet(tmp_path / "pushes.parquet")
    model = softdyn.TRSPModel(parameters(), 0.6, lattice_size=4, pushes=tmp_path / "pushes.parquet")
    assert model.pushes.shell_squares.sum() == totals[0]
    with pytest.raises(softdyn.SoftdynError, match="too few hops"):
        Pushes.of(fitted, 0.6, is_own=True)
    pd.DataFrame({"quantity": ["other"]}).to_parquet(tmp_path / "other.parquet")
    with pytest.raises(softdyn.SoftdynError, match="holds no pushes"):
        Pushes.load(tmp_path / "other.parquet", 0.5)


def test_hops_are_undone_in_nested_pairs():
    x, y, _ = np.eye(3)
    jumps = np.array([x, y, -y, -x, x, -x, x, 0.1 * y, -x])
    assert undoers(np.array([0, 0, 0, 0, 0, 0, 0, 0, 1]), jumps).tolist() == [3, 2, 1, 0, 5, 4, -1, 7, -1]


@pytest.mark.parametrize("size", [5, 12])
def test_one_event_gives_each_site_the_square_that_a_sum_over_images_does(size):
    spacing, pushes = 1.1, replace(PUSHES, undone_share=0)
    cluster = np.array([(0, 0, 0), (0, 0, size - 1), (0, 1, 0), (0, 1, size - 1)])
    offsets = [
        offset for offset in product(range(-5, 6), repeat=3) if 0 < spacing * np.linalg.norm(offset) <= 4.5
    ]
    shells = [int(np.sum(spacing * np.linalg.norm(offset) > SHELLS)) for offset in offsets]
    expected = np.zeros((size,) * 3)
    for site, (offset, shell) in product(cluster, zip(offsets, shells, strict=True)):
        expected[tuple((site + offset) % size)] += pushes.shell_squares[shell] / shells.count(shell)
    expected[tuple(cluster.T)] = 0.75 * 0.5**2 + 0.25 * 0.9**2
    expected += pushes.floor_square

    sites = np.ravel_multi_index(tuple(cluster.T), expected.shape)[None]
    rng = np.random.default_rng(1)
    draws = np.array(
        [
            list(Displacements(np.ones(1), sites, size, spacing, pushes, rng).squares(0, np.array([0.5, 2])))
            for _ in range(600)
        ]
    )
    errors = draws.std(axis=0) / np.sqrt(len(draws))
    assert (
        np.abs(
            (draws.mean(axis=0) - [pushes.floor_square + 0 * expected.ravel(), expected.ravel()]) / errors
        ).max()
        < 5
    )


def test_pushes_leave_softness_alone_and_diffuse_at_the_exact_rate():
    options = {"lattice_size": 14, "kick_range": 2}
    times = [0, 40, 400]
    plain = softdyn.TRSPModel(parameters(), 0.6, **options).simulate(times, 3, history=True)
    pushed = softdyn.TRSPModel(parameters(), 0.6, **options, pushes=PUSHES).simulate(times, 3, history=True)
    assert np.array_equal(plain.softness, pushed.softness)
    assert plain.history.equals(pushed.history)
    assert plain.msd is None
    assert (pushed.overlap[0], pushed.msd[0]) == (1, 0)

    # Of its 6 and 26 neighbours in the first two shells, a site's partners are 2 and 1.
    each = 0.75 * 0.5**2 + 0.25 * 0.9**2 + 0.7 - 2 * 0.3 / 6 - 0.2 / 26
    expected = PUSHES.floor_square + each * 0.75 * 4 * plain.events / 14**3
    noise = np.hypot(np.sqrt(0.25 / 0.75 / plain.events), np.sqrt(1 / 14**3))
    assert pushed.msd[-1] == pytest.approx(expected, rel=3 * noise)


def test_scattered_events_keep_the_diffusion_and_lose_the_heterogeneity():
    found = {}
    for is_scattered in (False, True):
        pushes = replace(PUSHES, is_scattered=is_scattered)
        model = softdyn.TRSPModel(parameters(), 0.4, lattice_size=10, kick_range=2, pushes=pushes)
        rng = np.random.default_rng(0)
        found[is_scattered] = heterogeneity(overlap_of(model, 40, 3, partial(generator, 0)), 0.4, 3, 30, rng)
    msd = pd.merge(*(rows.query("quantity == 'msd'") for rows in found.values()), on="time").iloc[-10]
    assert abs(msd["value_x"] - msd["value_y"]) < 3 * np.hypot(msd["error_x"], msd["error_y"])
    real, scattered = (rows.set_index("quantity").loc["s4_long_waves"] for rows in found.values())
    assert real["value"] - scattered["value"] > 3 * np.hypot(real["error"], scattered["error"])


def test_a_count_is_the_same_whether_or_not_it_shares_its_history():
    model = TRSPModel(parameters(), 0.5, lattice_size=8, kick_range=2)
    streams = partial(generator, 0)

    def overlaps(**ways):
        counts = {name: Counting(model, pushes, 2, 10, streams("pilot")) for name, pushes in ways.items()}
        return {name: tables["overlap"] for name, tables in run_model(model, counts, streams).items()}

    together = overlaps(hops=None, moves=PUSHES)
    pd.testing.assert_frame_equal(together["hops"], overlaps(hops=None)["hops"])
    assert set(together["moves"]["kind"]) - set(together["hops"]["kind"]) == {"move"}


def test_no_error_combines_two_counts_of_one_history():
    """Errors are added as if independent, so each comparison has to be of a model with MD."""
    sources = every_source()
    assert all(not sources[other].base for _, other in pairs_of(sources))
    sharing = [name for name, source in sources.items() if source.shares_the_events_of(sources[MEASURED])]
    assert len(sharing) == 3
    assert not any(name in inspect.getsource(claims) for name in sharing)
