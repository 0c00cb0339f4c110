"""Beyond a limit, input is refused at once. Below it, it works."""

import gzip
import os
import runpy
import subprocess
import sys
from pathlib import Path

import fuzz
import numpy as np
import pandas as pd
import pytest
from support import ROOT
from trajectory.motion import Dump, hopping, tracks

import softdyn
from softdyn import SoftdynError, read_trajectory
from softdyn.commands.cli import main
from softdyn.core import limits
from softdyn.kernels.jit import kernel
from softdyn.runner.startup import open_project
from softdyn.settings.files import load_settings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RUN = hopping(14)
DUMP = "".join(Dump().frames(RUN[:3]))
ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))


@pytest.mark.parametrize("target", fuzz.SAMPLES)
def test_damaged_files_give_a_result_or_a_clear_error(tmp_path, target):
    for seed in range(100):
        fuzz.try_one(target, seed, tmp_path)


def test_the_manual_states_each_limit():
    page = (ROOT / "docs/formats.md").read_text()
    for name, value in vars(limits).items():
        assert not name.isupper() or f"{value:,}" in page or f"{value:.0e}".replace("+", "") in page, name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"2\n{'a' * 60_000}\nA 0 0 0\nA 1 1 1\n", "line is longer than 50,000"),
        (DUMP + "\n" * 200_000, "line is longer than 50,000"),
        (f"2\n{'a=[[' * 12_000}\nA 0 0 0\nA 1 1 1\n", "gives no box"),
        (DUMP.replace("TIMESTEP\n100", "TIMESTEP\n1e30"), "step or time is too large"),
        (DUMP.replace("0.0 6.0 0", "0.0 1e9 0"), "--box open"),
        (
            "frame,particle,x,y\n0,0,1,1\n\n0,1,2,1\n1,0,1.O,1\n1,1,2,1\n",
            "line 5: x must be a number, not '1.O'",
        ),
    ],
    ids=range(6),
)
def test_a_trajectory_beyond_a_limit(tmp_path, text, message):
    (tmp_path / "run").write_text(text)
    with pytest.raises(SoftdynError, match=message):
        read_trajectory(tmp_path / "run")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIASES, "100,000 values"),
        ("a: &a [*a]", "100,000 values"),
        ("[" * 5000, "nested 20 deep"),
        ("md: {replicas: 1000000000}", "md.replicas.*1000"),
        ("md: {timestep: 1e-300}", "md.timestep.*between"),
        ("md: {timestep: 1e-20}", "md.timestep: a job would take"),
        (f"seed: {'9' * 5000}", "cannot be read"),
    ],
    ids=range(7),
)
def test_settings_beyond_a_limit(tmp_path, monkeypatch, text, message):
    monkeypatch.chdir(tmp_path)
    Path("mine.yaml").write_text(text)
    with pytest.raises(SoftdynError, match=message):
        open_project(["mine.yaml"])


@pytest.mark.parametrize("name", ["2026-12-31", "2026-13-45"])
def test_settings_as_people_type_them(tmp_path, name):
    (tmp_path / "mine.yaml").write_text(f"name: {name}\nmd: {{particles: 1e4}}")
    settings = load_settings([tmp_path / "mine.yaml"])
    assert (settings.name, settings.md.particles) == (name, 10_000)


def test_far_frames_odd_names_and_huge_counts(tmp_path, capsys):
    stray = tracks(RUN[:1], first_frame=100_000)[:1]
    path = tmp_path / os.fsdecode("données".encode("latin-1"))
    pd.concat([tracks(RUN), stray]).assign(species="²").to_csv(path, index=False)
    assert main(["analyze", str(path), "-o", str(tmp_path / "a")]) == 0
    assert "frames are missing at or just before 100000" in (tmp_path / "a/report.html").read_text()
    assert main(["analyze", str(path), "-o", str(tmp_path / "a"), "--skip-frames", "2-999999999"]) == 0
    assert "2 frames of 216" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main(["trsp", "-T", "0.5", "--seeds", "1000000000"])
    assert "equal to 100000" in capsys.readouterr().err


def test_a_damaged_model_is_named(tmp_path):
    softdyn.SoftnessModel.load("reference").save(tmp_path / "model")
    data = (tmp_path / "model").read_bytes()
    for place in (30, 1500, len(data) - 3):
        (tmp_path / "model").write_bytes(data[:place] + bytes(3) + data[place + 3 :])
        with pytest.raises(SoftdynError, match="model: "):
            softdyn.SoftnessModel.load(tmp_path / "model")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_file_in_numbas_cache_is_compiled_again(tmp_path, suffix):
    (tmp_path / "own.py").write_text("def twice(x):\n    return 2 * x\n")

    def twice(x):
        return kernel(runpy.run_path(str(tmp_path / "own.py"))["twice"])(x)

    assert twice(1) == 2
    (cached,) = tmp_path.rglob(f"*.{suffix}")
    cached.write_bytes(cached.read_bytes()[:40])
    assert twice(2) == 4


def capped(folder, *arguments, seconds):
    """A command's output, under 4 GB of memory."""
    code = (
        "import resource, sys; from softdyn.commands.cli import main; main(sys.argv[1:]); "
        "assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 4e6"
    )
    limit = ["prlimit", f"--as={12 * 2**30}", f"--cpu={seconds}"]  # libraries reserve more than they use
    done = subprocess.run(
        [*limit, sys.executable, "-c", code, *arguments], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("side", "box", "seconds"), [(100, 100, 900), (22, 220, 200)], ids=["a million", "a droplet"]
)
def test_large_systems_are_analysed(tmp_path, side, box, seconds):
    np.savez(tmp_path / "run.npz", positions=hopping(12, side=side).astype(np.float32), box=box)
    softdyn.SoftnessModel(np.ones(122) / 50, 0, species=1).save(tmp_path / "model")
    printed = capped(tmp_path, "analyze", "run.npz", "--model", "model", "--d2min", seconds=seconds)
    assert f"12 frames of {side**3} particles" in printed
    assert "Wrote" in printed


@pytest.mark.slow
def test_a_row_of_a_gigabyte_is_refused(tmp_path):
    (tmp_path / "run").write_bytes(gzip.compress(DUMP[:300].encode()) + gzip.compress(b"1" * 2**24) * 64)
    assert "line is longer" in capped(tmp_path, "analyze", "run", seconds=60)
