"""One motion, written in many ways, gives the same p_hop, D²min, Q, χ4, dynamics and softness."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trajectory.motion import SIDE, Dump, hopping, plain_overlap, sheared, tracks, types_of

import softdyn
from softdyn import SoftdynError
from softdyn.api.motion import side_by_side
from softdyn.core.space import Box
from softdyn.settings.keys import Heterogeneity

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
few = settings(max_examples=8)
RUN = hopping()
TYPES = types_of(RUN)
LARGE = TYPES == 0
MODEL = softdyn.SoftnessModel(np.random.default_rng(0).normal(size=266) / 30, 0.0, 2.0, 1.6)
CUTOFF = 2.5
EVERYTHING = "p_hop", "d2min", "softness", "overlap", "chi4", "msd", "fs", "alpha2", "bonds"
vectors = st.tuples(*[st.floats(-1, 1)] * 3).map(np.array)


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    """Errors are not compared here, and they take most of the time."""
    monkeypatch.setattr("softdyn.api.motion.CHOICES", Heterogeneity(resamples=2))


def measured(source, order=slice(None), **options):
    analysis = softdyn.analyze(source, d2min=True, wave_number=7, threads=1, **options)
    found = {name: getattr(analysis, name) for name in ("p_hop", "d2min", "softness")}
    curves = side_by_side(analysis.heterogeneity, ["overlap", "chi4"]).set_index("time")
    fields = {name: values[:, order] for name, values in found.items() if values is not None}
    return fields | dict(curves.items()) | dict(analysis.dynamics.set_index("time").items())


@cache
def plainly():
    return measured(RUN, box=SIDE, types=TYPES, model=MODEL)


def assert_same(found, wanted, names=EVERYTHING, tolerance=2e-4):
    for name in names:
        assert np.array_equal(np.isnan(found[name]), np.isnan(wanted[name])), name
        gaps = np.abs(np.asarray(found[name]) - np.asarray(wanted[name]))
        # Rounding can move a neighbour across a cutoff.
        gaps /= np.nanstd(wanted[name]) * 5 if name == "softness" else 1
        assert np.nanquantile(gaps, 0.995 if name in ("d2min", "softness") else 1) < tolerance, name


def test_the_plain_form_equals_the_definitions():
    found = plainly()
    np.testing.assert_allclose(found["p_hop"][:, LARGE], softdyn.p_hop(RUN)[:, LARGE], atol=1e-5)
    np.testing.assert_allclose(
        found["d2min"][3, LARGE], softdyn.d2min(RUN[3], RUN[4], [SIDE] * 3, CUTOFF)[LARGE], atol=1e-5
    )
    np.testing.assert_allclose(found["softness"][3], MODEL.evaluate(RUN[3], TYPES, [SIDE] * 3), atol=1e-3)
    assert found["overlap"][9] == pytest.approx(plain_overlap(RUN[:, LARGE], 9).mean())
    assert np.nanmax(found["p_hop"]) > 0.5 > 1 - found["overlap"].min() > 0.05


@settings(max_examples=10)
@given(
    st.sampled_from(["x y z", "xu yu zu", "xs ys zs", "x y z ix iy iz", "xu yu z", "x yu zs"]),
    vectors,
    vectors,
    st.sampled_from([1.0, 0.34, 2.5]),
    st.integers(0, 100),
    st.sampled_from([(), (7,), (5, 16)]),
    st.booleans(),
)
def test_a_dump_in_any_form(tmp_path_factory, columns, origin, drift, unit, seed, cuts, repeats):
    folder = tmp_path_factory.mktemp("run")
    ids = np.random.default_rng(seed).choice(10_000, len(TYPES), replace=False)
    run = unit * (RUN + 0.4 * drift * np.arange(len(RUN))[:, None, None])
    style = Dump(columns, origin=tuple(50 * origin), ids=ids, shuffled=True)
    texts = style.frames(run, [Box(*[unit * SIDE] * 3)] * len(run))
    for name, start, stop in zip("cab", (0, *cuts), (*cuts, len(run)), strict=False):
        (folder / name).write_text("".join(texts[start : stop + repeats]))
    found = measured(folder, ids.argsort().argsort(), model=MODEL, length_unit=unit)
    assert_same(found, plainly())


@pytest.mark.parametrize("kind", ["csv", "parquet", "npz", "traj", "extxyz"])
def test_any_format(tmp_path, kind):
    path = tmp_path / f"run.{kind}"
    wrapped = RUN % SIDE
    options = {}
    if kind in ("csv", "parquet"):
        table = tracks(wrapped).assign(type=np.tile(TYPES, len(RUN))).sample(frac=1, random_state=0)
        table.to_csv(path) if kind == "csv" else table.to_parquet(path)
        options = {"box": SIDE}
    elif kind == "npz":
        np.savez(path, positions=wrapped, types=TYPES, box=SIDE * np.eye(3))
    else:
        ase = pytest.importorskip("ase.io")
        from ase import Atoms

        images = [Atoms(np.where(TYPES, 15, 28), frame, cell=[SIDE] * 3, pbc=True) for frame in wrapped]
        for atoms in images:
            atoms.rotate(50, (1, 2, 3), rotate_cell=True)
        ase.write(path, images)
    assert_same(measured(path, model=MODEL, **options), plainly())


@few
@given(
    st.sampled_from([0.03, -0.11, 0.2]),
    st.sampled_from(["x y z", "xu yu zu"]),
    st.sampled_from(["pp pp pp", "pp pp ff"]),
)
def test_shear_that_the_box_follows_through_its_flips(tmp_path_factory, rate, columns, boundaries):
    run, boxes = sheared(RUN, rate)
    path = Dump(columns, boundaries).write(tmp_path_factory.mktemp("run") / "dump", run, boxes)
    found = measured(path, model=MODEL, keep_drift=True)
    assert_same(found, plainly(), ("p_hop", "overlap", "chi4"))
    # The structure is another, so the rest is checked against one pair of frames in the least tilted box.
    z = SIDE if boundaries.endswith("pp") else np.inf
    before, after = (Box(SIDE, SIDE, z, boxes[k].xy - round(boxes[-2].xy)) for k in (-2, -1))
    cutoff = min(box._replace(Lz=z).reduced().clipped(CUTOFF) for box in boxes)
    last = softdyn.d2min(run[-2], run[-1], before, cutoff, after)
    assert np.quantile(np.abs(found["d2min"][-2] - last)[LARGE], 0.98) < 1e-4
    if z == SIDE:
        softness = MODEL.evaluate(run[-2], TYPES, before)
        assert np.nanquantile(np.abs(found["softness"][-2] - softness), 0.98) < 1e-3 * np.nanstd(softness)


@few
@given(st.sampled_from([0.04, -0.08]), vectors)
def test_shear_between_walls(tmp_path_factory, rate, drift):
    run = sheared(RUN, rate)[0] + 0.2 * drift * np.arange(len(RUN))[:, None, None]
    path = Dump("x y z", "pp ff pp").write(tmp_path_factory.mktemp("run") / "dump", run)
    with pytest.raises(SoftdynError, match="--cage-relative"):
        measured(path)
    found = measured(path, cage_relative=False)
    at_rest = run - run.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(found["p_hop"][:, LARGE], softdyn.p_hop(at_rest)[:, LARGE], atol=2e-4)
    assert found["overlap"][9] == pytest.approx(plain_overlap(at_rest[:, LARGE], 9).mean())


@few
@given(st.integers(3, 20), vectors, st.booleans())
def test_a_missing_frame_costs_only_the_windows_that_hold_it(tmp_path_factory, missing, drift, as_table):
    run = RUN + 0.4 * drift * np.arange(len(RUN))[:, None, None]
    kept = np.arange(len(RUN)) != missing
    wanted = np.array(plainly()["p_hop"])
    wanted[max(0, missing - 5) : missing + 6] = np.nan
    if as_table:
        table = tracks(run).assign(type=np.tile(TYPES, len(RUN))).query("frame != @missing")
        found = measured(table, box=SIDE)
    else:
        style = Dump(steps=100 * np.flatnonzero(kept))
        found = measured(style.write(tmp_path_factory.mktemp("run") / "dump", run[kept]))
    np.testing.assert_allclose(found["p_hop"], wanted if as_table else wanted[kept], atol=2e-4)
    whole = np.where(kept[:, None, None], RUN, np.nan)[:, LARGE]
    assert found["overlap"][2] == pytest.approx(plain_overlap(whole, 2).mean())


@settings(max_examples=2)
@given(st.integers(0, 100), st.sampled_from([0.01, 0.04]))
def test_tracks_that_break_and_resume_under_new_ids(seed, chance):
    run = hopping(160, dimensions=2, side=10, rate=0.02)
    breaks = np.random.default_rng(seed).random(run.shape[:2]) < chance
    table = tracks(run)
    table["particle"] += 1000 * breaks.cumsum(axis=0).ravel()
    analysis = softdyn.analyze(table, cage_relative=False, threads=1)
    whole = softdyn.p_hop(run)
    known = np.isfinite(analysis.p_hop)
    np.testing.assert_allclose(analysis.p_hop[known], whole[:, analysis.ids % 1000][known], atol=1e-5)
    # Independent particles have χ4 = Q (1 - Q). Times up to 8 have 20 origins or more that do not overlap.
    curves = side_by_side(analysis.heterogeneity, ["overlap", "chi4"]).query("time <= 8")
    assert curves["overlap"].tolist() == pytest.approx(
        [plain_overlap(run, int(t)).mean() for t in curves["time"]], abs=0.02
    )
    assert np.mean(curves["chi4"] / (curves["overlap"] * (1 - curves["overlap"]))) == pytest.approx(
        1, abs=0.35
    )
