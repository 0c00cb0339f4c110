"""Files that look sound and would give a wrong number. Each test builds its own."""

import sys
import warnings

import gsd.fl
import numpy as np
import pandas as pd
import pytest
from support import DATA, needs_data, peak_memory
from trajectory.writers import CUBE, TYPES, dump, saved, walk

import softdyn
from softdyn import SoftdynError, read_trajectory
from softdyn.commands.cli import main
from softdyn.core.options import Reading
from softdyn.core.space import Box, Frame
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.recognition import require_liquid
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store.frames import FrameSeries

UNWRAPPED = "id type xu yu zu"


def still(frames):
    """Particles that only vibrate."""
    return walk(CUBE)[0] + np.random.default_rng(1).normal(scale=0.03, size=(frames, 20, 3))


def analyzed(path, *options):
    out = path.parent / "out"
    assert main(["analyze", str(path), "-o", str(out), *options]) == 0
    overlap = pd.read_parquet(out / "heterogeneity.parquet").query("quantity == 'overlap'")["value"]
    return out, overlap


def assert_at_rest(path):
    out, overlap = analyzed(path)
    assert len(pd.read_parquet(out / "events.parquet")) == 0
    assert (overlap == 1).all()


@pytest.mark.parametrize("columns", [UNWRAPPED, "id type x y z"])
def test_drift_is_removed_and_reported(tmp_path, capsys, columns):
    centre = np.random.default_rng(0).normal(scale=0.2, size=(30, 1, 3)).cumsum(axis=0)
    path = saved(tmp_path, dump(CUBE, columns, still(30) + centre))
    assert_at_rest(path)
    assert "drifts by" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="drifts by"):
        run = read_trajectory(path)
    assert run.drift == pytest.approx(np.linalg.norm(centre - centre[0], axis=2).max(), abs=0.05)
    kept = read_trajectory(path, keep_drift=True).positions
    np.testing.assert_allclose(kept - kept[0], still(30) + centre - still(30)[0] - centre[0], atol=1e-9)


def test_jumps_by_whole_boxes_are_removed(tmp_path):
    images = np.random.default_rng(0).integers(-2, 3, (15, 20, 3)) * (np.arange(20) < 6)[:, None]
    path = saved(tmp_path, dump(CUBE, UNWRAPPED, still(15) + 6 * images))
    with pytest.warns(UserWarning, match="jump by whole boxes"):
        np.testing.assert_allclose(read_trajectory(path).positions, still(15) + 6 * images[0], atol=1e-9)
    assert_at_rest(path)


def test_steps_of_a_minimiser_need_the_option(tmp_path, capsys):
    steps = np.random.default_rng(0).integers(300, 1000, 14).cumsum().tolist()
    path = saved(tmp_path, dump(CUBE, UNWRAPPED, still(14), steps))
    assert main(["analyze", str(path), "-o", str(tmp_path / "out")]) == 0
    assert "--ignore-steps" in capsys.readouterr().out
    assert not (tmp_path / "out/p_hop.parquet").exists()
    assert read_trajectory(path, ignore_steps=True).steps.tolist() == list(range(14))
    stray = saved(tmp_path, dump(CUBE, UNWRAPPED, still(5), [0, 31, 200, 400, 600]))
    assert read_trajectory(stray, skip_frames=[1]).steps.tolist() == [0, 200, 400, 600]


def test_log_spaced_frames_give_q_and_no_p_hop(tmp_path, capsys):
    out, overlap = analyzed(saved(tmp_path, dump(CUBE, UNWRAPPED, still(8), [0, 1, 2, 4, 8, 16, 32, 64])))
    assert len(overlap) > 3
    assert "even spacing" in capsys.readouterr().out
    assert not (out / "p_hop.parquet").exists()


def test_a_second_run_from_step_zero_is_not_dropped(tmp_path):
    files = [
        saved(tmp_path, dump(CUBE, UNWRAPPED, part), name)
        for part, name in ((still(9)[:5], "a"), (still(9)[5:], "b"))
    ]
    with pytest.raises(SoftdynError, match="two runs"):
        read_trajectory(files)
    np.testing.assert_allclose(read_trajectory(files, ignore_steps=True).positions, still(9))


def test_rows_in_a_new_order_ask_for_ids(tmp_path):
    with pytest.raises(SoftdynError, match="write an id column"):
        read_trajectory(saved(tmp_path, dump(CUBE, "xu yu zu", still(4))))


def text_frames(comment, names, run):
    rows = (
        "".join(f"{name} {x} {y} {z}\n" for name, (x, y, z) in zip(names, frame, strict=True))
        for frame in run
    )
    return [f"20\n{comment(k)}\n{text}" for k, text in enumerate(rows)]


LATTICE = 'Lattice="6 0 0 0 6 0 0 0 6"'


@pytest.mark.parametrize(
    ("comment", "names", "options"),
    [
        (lambda k: f"{LATTICE} Properties=Z:I:1:pos:R:3 step={k}", (28, 15), {}),
        (lambda k: f"{LATTICE} timestep=2 time={200.0 * k}", "AB", {}),
        (lambda k: f'{LATTICE} comment="a \\"warm step=5 \\" run" time={k}', "AB", {}),
        (lambda k: f"step:{k} columns:species,position dt:0.002 cell:6.0,6.0,6.0", "AB", {}),
        (lambda k: f"Atoms. Timestep: {100 * k}", "12", {"box": 6}),
        (lambda k: "", "AB", {"box": (6, 6, 6)}),
    ],
)
def test_dialects_of_xyz(tmp_path, comment, names, options):
    run = read_trajectory(
        saved(tmp_path, text_frames(comment, [names[t] for t in TYPES], walk(CUBE))), **options
    )
    np.testing.assert_allclose(run.positions, walk(CUBE))
    assert (run.types.tolist(), run.box) == (TYPES.tolist(), CUBE)


def test_rumds_folder_of_blocks(tmp_path):
    for block in range(2):
        head = f"logLin={block},1,0,3,0 sim_box=RectangularSimulationBox,6,6,6 timeStepIndex="
        frames = text_frames(lambda k, head=head: head + "0124"[k], TYPES, still(7)[3 * block :][:4])
        saved(tmp_path, frames, f"trajectory000{block}.xyz")
    saved(tmp_path, "1 4", "LastComplete_trajectory.txt")
    with pytest.warns(UserWarning, match="Left out: LastComplete"):
        assert read_trajectory(tmp_path).steps.tolist() == [0, 1, 2, 4, 5, 6, 8]


def test_species_by_element_by_default_and_beyond_two(tmp_path):
    assert read_trajectory(saved(tmp_path, dump(CUBE, "id type element x y z")), "P").types.tolist() == list(
        1 - TYPES
    )
    assert not read_trajectory(saved(tmp_path, dump(CUBE, "id x y z"))).types.any()
    run = read_trajectory(saved(tmp_path, dump(CUBE, types=np.arange(20) % 5)), "3")
    assert (run.species, run.types[:5].tolist()) == (("3", "1", "2", "4", "5"), [1, 2, 0, 3, 4])


@pytest.mark.parametrize("columns", [UNWRAPPED, "id type x y z"])
@pytest.mark.parametrize("shear", [0.0, 0.13])
def test_a_box_that_breathes_or_shears_moves_nothing(tmp_path, columns, shear):
    """Under shear the file's tilt flips at 1/2, as LAMMPS's does."""
    fractions, texts = CUBE.fractions(walk(CUBE)[0]), []
    for k in range(9):
        true = Box(*[6 + 0.1 * np.sin(k)] * 3, shear * k)
        written = true._replace(xy=(true.xy + 0.5) % 1 - 0.5)
        texts += dump(written, columns, [fractions @ true.matrix.T], [k])
    with warnings.catch_warnings(action="ignore"):  # the corner of a flipped box is another point
        run = read_trajectory(saved(tmp_path, texts))
        convert(tmp_path / "a run é.data", tmp_path / "own.gsd")
    stored = FrameSeries([tmp_path / "own.gsd"])
    for paths in (run.positions, list(stored)):
        np.testing.assert_allclose(paths - paths[0], 0, atol=1e-6)
    for positions, box in ((run.configurations[-1], Box(*run.boxes[-1])), stored.configuration(8)):
        np.testing.assert_allclose(box, true, atol=1e-5)
        np.testing.assert_allclose(
            box.wrap(positions - positions[0] - (fractions - fractions[0]) @ true.matrix.T)[0], 0, atol=1e-4
        )


@needs_data
def test_the_published_flat_dumps():
    for form in "su":
        run = read_trajectory(DATA / "lammps" / f"2ddump.{form}.atom")
        assert (run.box.Lz, run.positions[..., 2].any(), np.bincount(run.types).tolist()) == (
            0,
            False,
            [650, 350],
        )
        assert np.square(run.positions[-1] - run.positions[0]).sum() / 1000 == pytest.approx(
            0.37727, abs=1e-5
        )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x, types, box: (x, 1 - types, box), "--species-a"),
        (lambda x, types, box: (x, 0 * types, box), "one species"),
        (lambda x, types, box: (2.8 * x, types, box.scaled(2.8)), "--length-unit.*about 2.8"),
        (lambda x, types, box: (x, np.random.default_rng(0).permutation(types), box), "other sizes"),
    ],
)
def test_only_kob_andersen_is_quenched(liquid, spoil, message):
    for positions in (liquid.positions, softdyn.quench(liquid.positions, liquid.types, liquid.box)):
        require_liquid(Frame(positions, liquid.types, liquid.box))
    with pytest.raises(SoftdynError, match=message):
        require_liquid(Frame(*spoil(liquid.positions, liquid.types, liquid.box)))


def test_a_breathing_liquid_is_quenched_in_each_frames_own_box(liquid, tmp_path):
    scales = 1 + 0.001 * np.sin(np.arange(4))
    frames = scales[:, None, None] * softdyn.quench(liquid.positions, liquid.types, liquid.box)
    np.savez(tmp_path / "run.npz", positions=frames, types=liquid.types, box=np.outer(scales, liquid.box[:3]))
    out, _ = analyzed(tmp_path / "run.npz", "--quench", "--half-window", "1")
    inherent, box = FrameSeries([out / "ovito.gsd"]).configuration(0)[0], liquid.box
    assert np.abs(create_engine("builtin", liquid.types, box).energies_and_forces(inherent)[1]).max() < 0.02
    assert pd.read_parquet(out / "p_hop.parquet")["p_hop"].median() < 1e-3


def test_a_box_of_exactly_two_cutoffs_is_enough():
    state = protocols.lattice_state(150, 1.2, np.random.default_rng(0))
    assert np.isfinite(softdyn.energy_and_forces(state.positions, state.types, (5, 5, 5))[0])


def written(kind, folder, run):
    """A run in one of the further formats, and the options that it needs."""
    path = folder / f"run.{kind}"
    if kind in ("npy", "npz"):
        np.save(path, run) if kind == "npy" else np.savez_compressed(
            path, positions=run, types=np.resize(TYPES, run.shape[1])
        )
        return path, {"box": 6}
    if kind in ("csv", "parquet"):
        frame, particle = np.indices(run.shape[:2]).reshape(2, -1)
        table = pd.DataFrame(run.reshape(-1, 3), columns=list("xyz")).assign(frame=frame, particle=particle)
        table.to_csv(path) if kind == "csv" else table.to_parquet(path)
        return path, {}
    library = pytest.importorskip("MDAnalysis")
    unit = 10 if kind == "trr" else 1  # its writer has to convert Å to nm
    universe = library.Universe.empty(run.shape[1], trajectory=True)
    with (
        warnings.catch_warnings(action="ignore"),
        library.Writer(str(path), run.shape[1], convert_units=unit != 1) as writer,
    ):
        for index, frame in enumerate(run):
            universe.atoms.positions, universe.dimensions = unit * frame, [6 * unit] * 3 + [90] * 3
            universe.trajectory.ts.data |= {"step": 10 * index, "time": index}
            writer.write(universe.atoms)
    return path, {"topology": saved(folder, dump(CUBE)[0], "first")}


FORMATS = ["npy", "npz", "csv", "parquet", "dcd", "xtc", "trr", "ncdf", "h5md"]


@pytest.mark.parametrize("kind", FORMATS)
def test_further_formats(tmp_path, kind):
    path, options = written(kind, tmp_path, walk(CUBE))
    before = set(tmp_path.iterdir())
    run = read_trajectory(path, **options)
    np.testing.assert_allclose(run.positions, walk(CUBE), atol=2e-3 if kind == "xtc" else 1e-5)
    assert run.types.tolist() == (TYPES * (kind not in ("npy", "csv", "parquet"))).tolist()
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("kind", FORMATS)
def test_memory_stays_flat(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("softdyn.trajectory.formats.tables.BATCH", 3000)
    peaks = []
    for frames in (3, 20, 100):  # the first imports, and a table's buffers take four batches to fill
        path, options = written(kind, tmp_path, np.tile(still(frames), (1, 30, 1)))
        peaks.append(
            peak_memory(
                convert, path, tmp_path / "own.gsd", reading=Reading(box=options.get("box"), keep_drift=True)
            )
        )
    assert peaks[2] - peaks[1] < 30 * still(80).nbytes / 5


def test_messages_for_a_missing_box_a_missing_extra_and_bytes(tmp_path, monkeypatch):
    np.save(tmp_path / "run.npy", walk(CUBE))
    monkeypatch.setitem(sys.modules, "MDAnalysis.coordinates.core", None)
    for path, message in (
        (tmp_path / "run.npy", "--box"),
        (saved(tmp_path, b"T\0\0\0CORD" + bytes(99), "a.dcd"), r"DCD.*\[formats\]"),
        (saved(tmp_path, bytes(range(256)), "junk"), "it is binary"),
    ):
        with pytest.raises(SoftdynError, match=message):
            read_trajectory(path)


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "encoding": "utf-16"}])
def test_tracks_that_come_go_and_skip_frames(tmp_path, options):
    frame, particle = np.indices((12, 20)).reshape(2, -1)
    table = pd.DataFrame(
        {
            "y": still(12)[..., 1].ravel(),
            "x": still(12)[..., 0].ravel(),
            "Frame": frame + 7,
            "particle": 3 * particle,
        }
    )
    absent = ((particle == 2) & (frame < 4)) | ((particle == 5) & (frame == 6)) | (frame == 10)
    table[~absent].sample(frac=1, random_state=0).to_csv(tmp_path / "tracks", index=False, **options)
    run = read_trajectory(tmp_path / "tracks")
    np.testing.assert_allclose(
        run.positions, np.where(absent.reshape(12, 20, 1), np.nan, still(12) * (1, 1, 0))
    )
    assert (run.box.is_open, run.box.is_flat, run.steps[0]) == (True, True, 7)
    assert np.isnan(softdyn.p_hop(run.positions, 1, allow_absent=True)[5]).nonzero()[0].tolist() == [5]


def test_files_for_viewing_have_the_schema_that_old_readers_know(tmp_path):
    out, _ = analyzed(saved(tmp_path, dump(CUBE, UNWRAPPED, still(12))))
    with gsd.fl.open(str(out / "ovito.gsd"), "r") as file:
        assert (file.schema_version, file.read_chunk(0, "particles/position").dtype) == ((1, 4), np.float32)
