"""One random walk, written in every form that people use, must read back the same."""

import bz2
import gzip
import lzma

import gsd.fl
import gsd.hoomd
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import DATA, needs_data, peak_memory
from trajectory.motion import Dump, hopping
from trajectory.writers import CUBE, TILTED, TYPES, dump, saved, walk
from xopen import xopen

from softdyn import SoftdynError, read_trajectory
from softdyn.commands.benchmarking.lammps_peer import Lammps
from softdyn.core.space import Box
from softdyn.md.protocols import State
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import require_even, time_pairs


def assert_same(path, box, frames=6):
    run = read_trajectory(path)
    np.testing.assert_allclose(np.asarray(run.positions), walk(box)[:frames], atol=2e-5)
    np.testing.assert_array_equal(run.types, TYPES)
    np.testing.assert_allclose(run.box, box, atol=1e-6)


@given(
    st.sampled_from([CUBE, TILTED]),
    st.sampled_from(["x y z", "xu yu zu", "xs ys zs", "xsu ysu zsu", "x y z ix iy iz", "xs ys zs ix iy iz"]),
    st.sampled_from(["type", "element", "type q element"]),
    st.sampled_from(["", "ITEM: UNITS\nlj\nITEM: TIME\n0.5\n"]),
    st.randoms(use_true_random=False),
)
def test_lammps_columns_in_any_order(tmp_path_factory, box, coordinates, species, extra, random):
    names = f"id {coordinates} {species}".split()
    random.shuffle(names)
    assert_same(saved(tmp_path_factory.mktemp("dump"), dump(box, " ".join(names), extra=extra)), box)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: gzip.compress(text.replace("\n", "\r\n").encode()),
        lambda text: text + "\n  \n\n",
        lambda text: text.rstrip(),
        lambda text: bz2.compress(text.encode()),
        lambda text: lzma.compress(text.encode()),
        lambda text: pa.compress(text.encode(), "zstd", asbytes=True),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.replace(" ", "\t"),
        str.lower,
        str.upper,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_text_as_people_save_it(tmp_path, encode):
    assert_same(saved(tmp_path, encode("".join(dump(CUBE)))), CUBE)


def test_one_file_a_frame_goes_by_step(tmp_path):
    for name, text in zip(["z", "10", "9", "b", "a", "0"], dump(CUBE), strict=True):
        saved(tmp_path, text, f"dump.{name}")
    for source in (tmp_path, tmp_path / "dump.*", sorted(tmp_path.iterdir())):
        assert_same(source, CUBE)


def test_dumps_that_lammps_itself_wrote(tmp_path, liquid):
    box = Box(*liquid.box[:3], 0.05, -0.05, 0.05)
    lammps = Lammps(
        State(liquid.box.fractions(liquid.positions) @ box.matrix.T, liquid.velocities, liquid.types, box)
    )
    styles = ["atom 100 {}", "custom 100 {} id type x y z", "custom 100 {} zu vx type xu id yu"]
    lammps.do("\n".join(f"dump {k} all {style.format(tmp_path / str(k))}" for k, style in enumerate(styles)))
    start = lammps.positions
    lammps.do("run 500")
    for k in range(3):
        run = read_trajectory(tmp_path / str(k))
        np.testing.assert_allclose(run.positions[-1] - run.positions[0], lammps.positions - start, atol=1e-4)


@pytest.mark.parametrize("images", ["all", "none", "first"])
@pytest.mark.parametrize("names", [["A", "B"], ["B", "unused", "A"]])
@pytest.mark.parametrize("schema", [(1, 4), (2, 0)])
def test_gsd(tmp_path, images, names, schema):
    real = np.float32 if schema[0] == 1 else np.float64
    with gsd.fl.open(str(tmp_path / "run"), "w", "test", "hoomd", schema) as file:
        file.write_chunk("configuration/box", np.array(TILTED, real))
        file.write_chunk("particles/N", np.array([20], np.uint32))
        file.write_chunk("particles/types", np.array(names, "S8").view(np.int8).reshape(-1, 8))
        file.write_chunk("particles/typeid", np.array([names.index("AB"[t]) for t in TYPES], np.uint32))
        for k, frame in enumerate(walk(TILTED)):
            wrapped, flags = TILTED.wrap(frame)
            file.write_chunk("particles/position", wrapped.astype(real))
            if images == "all" or (images == "first" and k == 0):
                file.write_chunk("particles/image", flags)
            file.end_frame()
    assert_same(tmp_path / "run", TILTED)


def xyz(box, comment, row):
    return "".join(
        f"20\n{comment.format(k=k)}\n"
        + "".join(row(i, frame[i], *box.wrap(frame[i])) + "\n" for i in range(20))
        for k, frame in enumerate(walk(box))
    )


def words(values):
    return " ".join(map(str, np.ravel(values)))


@pytest.mark.parametrize("wrap", [True, False])
def test_extended_xyz_with_a_turned_cell(tmp_path, wrap):
    turn = Rotation.from_rotvec([0.3, -1.0, 2.0]).as_matrix()
    lattice = words((turn @ TILTED.matrix).T)
    comment = f'Time={{k}}.5 Lattice="{lattice}" Properties=q:R:1:species:S:1:pos:R:3 pbc="T T T"'
    text = xyz(
        TILTED,
        comment,
        lambda i, free, inside, _: f"0.1 {['Ni', 'P'][TYPES[i]]} {words(turn @ (inside if wrap else free))}",
    )
    assert_same(saved(tmp_path, text), TILTED)


def test_rumd(tmp_path):
    comment = (
        "ioformat=2 timeStepIndex={k} sim_box=RectangularSimulationBox,6,6,6 columns=type,x,y,z,imx,imy,imz"
    )
    assert_same(
        saved(
            tmp_path,
            xyz(CUBE, comment, lambda i, _, inside, image: f"{TYPES[i]} {words(inside)} {words(image)}"),
        ),
        CUBE,
    )


@needs_data
def test_published_dumps_wrapped_and_unwrapped():
    for form in "su":
        run = read_trajectory(DATA / "lammps" / f"3dkaljdump.{form}.atom")
        assert np.square(run.positions[-1] - run.positions[0]).sum() / 1000 == pytest.approx(
            0.54508, abs=1e-5
        )


def test_a_file_cut_anywhere_in_its_last_frame_loses_only_that_frame(tmp_path):
    frames = dump(CUBE)
    for kept in [*range(1, 130, 7), len(frames[-1]) - 30, len(frames[-1]) - 10]:
        with pytest.warns(UserWarning, match="frame 5: the file ends"):
            assert_same(saved(tmp_path, [*frames[:-1], frames[-1][:kept]]), CUBE, frames=5)


@pytest.mark.parametrize("form", ["gz", "xz", "zst"])
def test_a_cut_archive_keeps_its_whole_frames(tmp_path, form):
    run = hopping(6, side=16)
    with xopen(tmp_path / "whole", "w", format=form, threads=0) as file:
        file.writelines(Dump().frames(run, [Box(16, 16, 16)] * 6))
    with pytest.warns(UserWarning, match="frame 5: the file ends"):
        found = read_trajectory(saved(tmp_path, (tmp_path / "whole").read_bytes()[:-200]))
    np.testing.assert_allclose(found.positions, run[:5])


def test_a_frame_repeated_at_a_restart_is_dropped(tmp_path):
    frames = dump(CUBE)
    with pytest.warns(UserWarning, match="frame 3: step 200 is repeated"):
        assert_same(saved(tmp_path, frames[:3] + frames[2:]), CUBE)


def test_image_flags_that_a_restart_reset_are_carried_on(tmp_path):
    run = walk(CUBE, stride=1.0)
    reset = run - run[3] + CUBE.wrap(run[3])[0]
    parts = [dump(CUBE, "id type xu yu zu", positions) for positions in (run, reset)]
    with pytest.warns(UserWarning, match="step 300 is repeated"):
        np.testing.assert_allclose(
            read_trajectory(saved(tmp_path, parts[0][:4] + parts[1][3:])).positions, run
        )


def test_a_gsd_cut_in_its_last_frame(tmp_path):
    convert(saved(tmp_path, dump(CUBE)), tmp_path / "whole.gsd")
    with pytest.warns(UserWarning, match="frame 5: the file ends"):
        assert_same(saved(tmp_path, (tmp_path / "whole.gsd").read_bytes()[:-50]), CUBE, frames=5)


def spoilt(index, value):
    run = walk(CUBE)
    run[index] = value
    return run


def shorter(frame):
    return "".join(frame.replace("\n20\n", "\n19\n").splitlines(keepends=True)[:-1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            [shorter(dump(CUBE, "x y z")[0]), dump(CUBE, "x y z")[1]],
            "frame 1: the particle count changes from 19 to 20",
        ),
        (dump(CUBE, run=spoilt((3, 4, 1), np.nan)), "frame 3: a coordinate is NaN"),
        (dump(CUBE, run=walk(CUBE, stride=3)), "frame 1: frames are too far apart to unwrap"),
        (dump(CUBE, "type x y z"), "frame 1: particles change species"),
        (dump(CUBE, steps=[0, 10, 5, 20, 30, 40]), "frame 2: time runs backwards"),
        (dump(CUBE, steps=[0, 10, 10, 20, 30, 40]), "frame 2: step 10 comes again with other positions"),
        (
            dump(CUBE)[0].replace("\n20\n", "\n99999999999\n"),
            "frame 0: the header claims 99999999999 particles",
        ),
        ("2\nwater\nH 0 0 0\nH 1 1 1\n", "gives no box"),
        ("hello", "not GSD, a LAMMPS dump or XYZ"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_refusals_name_the_file_frame_and_cause(tmp_path, content, message):
    with pytest.raises(SoftdynError, match=f"a run é.data.*{message}"):
        read_trajectory(saved(tmp_path, content))


def test_far_frames_are_fine_when_the_file_unwraps_them(tmp_path):
    far = walk(CUBE, stride=5)
    np.testing.assert_allclose(
        read_trajectory(saved(tmp_path, dump(CUBE, "id type x y z ix iy iz", far))).positions, far
    )


def test_converted_gsd_opens_in_gsd_and_memory_stays_flat(tmp_path):
    peaks = []
    for frames in (10, 100, 1000):  # the first conversion imports modules
        source = saved(tmp_path, dump(CUBE, run=walk(CUBE, frames)))
        peaks.append(peak_memory(convert, source, tmp_path / "own.gsd", length_unit=2.0))
    assert peaks[2] - peaks[1] < 900 * 20 * 3 * 8 / 3  # a third of what holding the frames would take
    np.testing.assert_allclose(FrameSeries([tmp_path / "own.gsd"])[999], walk(CUBE, 1000)[-1] / 2, atol=1e-5)
    with gsd.hoomd.open(tmp_path / "own.gsd") as file:
        assert (len(file), file[-1].configuration.step) == (1000, 99_900)


def test_uneven_spacing_names_the_frame():
    with pytest.raises(SoftdynError, match="uneven frame spacing: frame 3"):
        require_even(np.array([0, 10, 20, 40, 50]))


def test_log_spaced_frames_pair_up_at_true_lags():
    steps = (1600 * np.arange(60)[:, None] + [0, 200, 400, 800]).ravel()
    pairs = time_pairs(steps, 0.5)
    lags = np.where(pairs.later >= 0, (steps[pairs.later] - steps[pairs.origins, None]) / 400, pairs.times)
    np.testing.assert_allclose(lags, np.broadcast_to(pairs.times, lags.shape))
    assert {0.5, 1, 2, 4, 8, 12} <= set(pairs.times)
