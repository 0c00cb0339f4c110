"""The functions that a notebook calls."""

import doctest
import inspect
import pydoc
import sys
import warnings

import gsd.hoomd
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import peak_memory
from trajectory.motion import SIDE, Dump, hopping, plain_overlap, tracks, types_of

import softdyn
from softdyn import SoftdynError
from softdyn.commands.cli import main
from softdyn.core.options import Reading
from softdyn.core.workers import Workers
from softdyn.trajectory.reader import convert

RUN = hopping(30)
TYPES = types_of(RUN)
MODEL = softdyn.SoftnessModel(np.random.default_rng(0).normal(size=266) / 30, 0.0, 2.0, 1.6)


@pytest.fixture(scope="module")
def dump(tmp_path_factory):
    return Dump("x y z", shuffled=True).write(tmp_path_factory.mktemp("run") / "run.dump", RUN)


@pytest.fixture(scope="module")
def analysis(dump):
    return softdyn.analyze(dump, MODEL, d2min=True, threads=1)


@pytest.mark.parametrize("name", softdyn.__all__)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_help_is_a_manual_whose_example_runs(name):
    thing = getattr(softdyn, name)
    assert "_SupportsArray" not in pydoc.render_doc(thing)
    if inspect.isfunction(thing):
        assert all(f"{section}:" in thing.__doc__ for section in ("Args", "Returns", "Examples"))
        assert all(f"{argument}:" in thing.__doc__ for argument in inspect.signature(thing).parameters)
    example = doctest.DocTestParser().get_doctest(
        thing.__doc__, {"np": np, "softdyn": softdyn}, name, None, 0
    )
    assert not doctest.DocTestRunner().run(example).failed


def held(kind, dump, folder):
    if kind in ("array", "list"):
        return RUN % SIDE if kind == "array" else list(RUN), {"box": SIDE, "types": TYPES}
    if kind == "a box for each":
        return RUN, {"box": np.tile([SIDE] * 3, (30, 1)), "types": TYPES}
    if kind == "trajectory":
        return softdyn.read_trajectory(dump), {}
    if kind == "tracks":
        return tracks(RUN).assign(species=np.tile(TYPES, 30)).set_index("frame"), {"box": SIDE}
    if kind == "atoms":
        atoms = pytest.importorskip("ase").Atoms
        return [atoms(np.where(TYPES, 15, 28), frame % SIDE, cell=[SIDE] * 3, pbc=True) for frame in RUN], {}
    if kind == "universe":
        with warnings.catch_warnings(action="ignore"):
            return pytest.importorskip("MDAnalysis").Universe(dump, format="LAMMPSDUMP"), {}
    convert(dump, folder / "run.gsd")
    file = gsd.hoomd.open(folder / "run.gsd")
    return file if kind == "gsd" else file[:], {}


@pytest.mark.filterwarnings("ignore:Reader has no dt")
@pytest.mark.parametrize(
    "kind",
    ["array", "list", "a box for each", "trajectory", "tracks", "atoms", "universe", "gsd", "gsd slice"],
)
def test_it_takes_what_the_user_holds(dump, tmp_path, kind):
    source, options = held(kind, dump, tmp_path)
    run = softdyn.read_trajectory(source, **options)
    np.testing.assert_allclose(run.positions - run.positions[0], RUN - RUN[0], atol=1e-5)
    assert (run.types.tolist(), run.box, len(run.ids)) == (TYPES.tolist(), (SIDE, SIDE, SIDE, 0, 0, 0), 216)


def test_a_trajectory_keeps_its_species_and_its_shear(tmp_path):
    boxes = [softdyn.core.space.Box(SIDE, SIDE, SIDE, 0.1 * k) for k in range(30)]
    run = np.array([RUN[0] / SIDE @ box.matrix.T for box in boxes])
    first = softdyn.read_trajectory(Dump("x y z", origin=(5, 5, 5)).write(tmp_path / "run", run, boxes), "2")
    again = softdyn.read_trajectory(first)
    for name in ("positions", "configurations", "boxes", "types", "ids", "steps"):
        np.testing.assert_allclose(getattr(again, name), getattr(first, name), atol=1e-9)


def test_the_command_saves_what_the_function_saves_with_any_threads(analysis, dump, tmp_path, capsys):
    MODEL.save(tmp_path / "model.parquet")
    options = ["--model", str(tmp_path / "model.parquet"), "--d2min", "--threads", "3"]
    assert main(["analyze", str(dump), *options, "-o", str(tmp_path / "command")]) == 0
    analysis.save(tmp_path / "function")
    names = sorted(path.name for path in (tmp_path / "command").iterdir())
    of_quenches_and_aging = {"inherent.gsd", "aging.png", "aging.pdf", "mean_softness.parquet"}
    of_shear_and_scores = {
        name for name in softdyn.Analysis.OUTPUTS if name.startswith(("plastic", "scores"))
    }
    assert (
        names
        == sorted({".softdyn.json", *softdyn.Analysis.OUTPUTS} - of_quenches_and_aging - of_shear_and_scores)
        == sorted(path.name for path in (tmp_path / "function").iterdir())
    )
    for name in (name for name in names if name.endswith(".parquet")):
        pd.testing.assert_frame_equal(
            *(pd.read_parquet(tmp_path / side / name) for side in ("command", "function"))
        )
    assert "\n".join(repr(analysis).splitlines()[1:3]) in capsys.readouterr().out


def test_nothing_is_left_behind(dump, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    p_hop = softdyn.analyze(dump).p_hop
    softdyn.overlap(dump)
    assert np.nanmax(p_hop) > 0.2  # it outlives its analysis
    assert (list(tmp_path.iterdir()), list(dump.parent.iterdir())) == ([], [dump])


def test_saving_over_the_source_is_refused(tmp_path):
    convert(RUN, tmp_path / "ovito.gsd", reading=Reading(box=SIDE))
    with pytest.raises(SoftdynError, match="would be overwritten"):
        softdyn.analyze(tmp_path / "ovito.gsd").save(tmp_path)


def test_overlap_and_events_are_those_of_the_analysis(analysis, dump):
    curve = analysis.heterogeneity.query("quantity == 'chi4'")
    table = softdyn.overlap(dump)
    assert list(table) == ["time", "overlap", "overlap_error", "chi4", "chi4_error"]
    assert (
        table[["time", "chi4", "chi4_error"]].to_numpy().tolist()
        == curve[["time", "value", "error"]].to_numpy().tolist()
    )
    events = softdyn.find_events(analysis.p_hop)
    assert len(events) > 10
    pd.testing.assert_frame_equal(events, analysis.events[list(events)])


def test_an_event_at_the_very_end_is_found_and_incomplete():
    assert softdyn.find_events([[0.0], [1.0]])[["first_frame", "complete"]].to_numpy().tolist() == [
        [1, False]
    ]


@pytest.mark.filterwarnings("ignore:the run lasts under")
def test_chi4_and_s4_equal_plain_sums():
    run = hopping(150, rate=0.05)
    overlaps = plain_overlap(run, 8)
    row = softdyn.overlap(run, box=SIDE).set_index("time").loc[8]
    assert row["overlap"] == pytest.approx(overlaps.mean())
    assert row["chi4"] == pytest.approx(216 * overlaps.var(), rel=0.25)  # ours adds what the mean hides

    still = np.linalg.norm(run[8:] - run[:-8], axis=2) < 0.5
    power = np.abs((still[..., None] * np.exp(2j * np.pi * run[:-8] / SIDE)).sum(axis=1)) ** 2 / 216
    lowest = softdyn.four_point_structure_factor(run, 4, box=SIDE, frame_interval=0.5).iloc[0]
    assert (lowest["wave_number"], lowest["s4"]) == pytest.approx((2 * np.pi / SIDE, power.mean()), rel=1e-4)
    assert 0.5 < lowest["error"] / (power.mean() / np.sqrt(3 * 150 / 8)) < 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: softdyn.four_point_structure_factor(RUN, 2.4, box=SIDE), "the nearest is 2"),
        (lambda: softdyn.four_point_structure_factor(RUN, 2, box="open"), "periodic box"),
        (lambda: softdyn.analyze(RUN), "gives no box"),
        (lambda: softdyn.analyze(RUN, box=SIDE, half_window=0), "half_window must be"),
        (lambda: softdyn.analyze(RUN, box=SIDE, threads=0), "threads must be"),
        (lambda: softdyn.analyze(RUN, box=SIDE, types=[0]), "types must have shape"),
        (lambda: softdyn.analyze(RUN, 5, box=SIDE), "model must be"),
        (lambda: softdyn.analyze({"x": 1}), "a trajectory is a path"),
        (lambda: softdyn.analyze([RUN[0], RUN[1, 1:]], box=SIDE), "differ in their number"),
        (lambda: softdyn.overlap(RUN, -1), "threshold must be"),
        (lambda: softdyn.find_events([1, 2]), "shape"),
        (lambda: softdyn.fit_parameters({0.5: None}), "two temperatures"),
        (lambda: softdyn.load_results("nowhere"), "holds no results"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(SoftdynError, match=message):
        call()


def test_results_draw_on_the_axis_that_they_are_given(analysis):
    for result, what in [
        *((analysis, what) for what in ("overlap", "chi4", "softness", "probability")),
        (softdyn.load_results("reference"), "chi4_peak"),
    ]:
        axes = Figure().add_subplot()
        assert result.plot(what, axes) is axes
        assert axes.has_data() or axes.collections
    with pytest.raises(SoftdynError, match="it has: softness"):
        analysis.plot("entropy")


def test_a_warning_names_the_callers_own_line():
    with pytest.warns(UserWarning) as caught:
        softdyn.analyze(RUN + 0.3 * np.arange(30)[:, None, None], box=SIDE)
    assert {warning.filename for warning in caught} == {__file__}


def test_warnings_are_kept_even_where_they_are_silenced():
    drifting = RUN + 0.3 * np.arange(30)[:, None, None]
    with warnings.catch_warnings(action="ignore"):
        assert "drifts" in softdyn.analyze(drifting, box=SIDE).warnings[0]


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda run: run, {"types": np.arange(216) > 0}, "only 1 of the 216.*--species-a"),
        (
            lambda run: tracks(run).query("frame % 9 != 8"),
            {},
            "100% of p_hop is NaN, because frames are missing",
        ),
        (
            lambda run: tracks(run).eval("particle = particle + 999 * ((frame + particle) // 9)"),
            {},
            "tracks break",
        ),
        (lambda run: hopping(30, rate=0.6), {}, "most particles are rearranging in most frames"),
        (
            lambda run: np.concatenate([hopping(60)[:30], hopping(2, 0, rate=1)[[1] * 30]]),
            {},
            "at once, near frame 2[5-9]",
        ),
        (
            lambda run: run[:, :, [0, 1, 1]],
            {"d2min": True, "box": "open"},
            "D²min is NaN, because.*too few neighbours",
        ),
    ],
)
def test_the_last_look_says_what_is_wrong_and_why(spoil, options, message):
    with warnings.catch_warnings(action="ignore"):
        found = softdyn.analyze(spoil(RUN), **{"box": SIDE} | options).warnings
    assert pd.Series(found).str.contains(message).any(), found


def test_a_sound_run_gets_no_warning():
    assert softdyn.analyze(hopping(120, rate=0.04), box=SIDE).warnings == []


@pytest.mark.parametrize(("in_a_notebook", "progress"), [(True, True), (True, False), (False, True)])
def test_a_bar_shows_only_where_it_is_watched_and_wanted(monkeypatch, capsys, in_a_notebook, progress):
    monkeypatch.setattr("softdyn.core.workers._QUIET_SECONDS", 0)
    if in_a_notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    assert list(Workers.of(2, progress).map(abs, range(-9, 0), 9, "sizes")) == list(range(9, 0, -1))
    assert ("sizes" in capsys.readouterr().err) == (in_a_notebook and progress)


@pytest.mark.filterwarnings("ignore:the run lasts under")
def test_memory_stays_flat_at_ten_times_the_frames(monkeypatch, tmp_path):
    monkeypatch.setattr("softdyn.storage.artifacts._ROW_GROUP", 2**12)
    monkeypatch.setattr("softdyn.trajectory.timing._MAX_ORIGINS", 8)
    peaks = []
    for frames in (12, 20, 200):  # the first one imports
        np.save(tmp_path / "run.npy", hopping(frames, side=12, rate=0.001))
        peaks.append(peak_memory(softdyn.analyze, tmp_path / "run.npy", box=12, d2min=True, threads=2))
    assert peaks[2] - peaks[1] < 180 * 12**3 * 24 / 4  # a quarter of what holding the frames would take
