"""A results folder that release d908480 wrote is carried on. The release comes from the git history."""

import io
import os
import subprocess
import tarfile

import pandas as pd
import pytest
from support import ROOT

from softdyn import SoftnessModel, TRSPParameters

RELEASE = "d908480"
SIMULATION = {"equilibrate", "check_equilibrium", "produce", "age", "import_trajectory", "quench_frames"}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The environment in which `softdyn` is the release."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy lacks the git history that holds release {RELEASE}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder / "src")}


def run_release(work, environment, *options, **edits):
    command = work.command(*options, **edits)
    done = subprocess.run(command, cwd=work.path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert "From scratch this takes" in done.stderr  # the release's own words


def stamps(work):
    return {
        p: p.stat().st_mtime_ns for stage in ("md", "quench") for p in (work.results / stage).rglob("*.*")
    }


def test_a_released_run_is_carried_on_and_lengthened(work, released):
    run_release(work, released)
    before = stamps(work)
    assert not SIMULATION & set(work.plan())
    SoftnessModel.load(work.results / "softness/model.parquet")
    TRSPParameters.load(work.results / "fits/parameters.parquet")

    longer = {"dense_frames": {0.70: 600, 0.55: 900}}
    assert {k: n for k, n in work.plan(md=longer).items() if k in SIMULATION} == {
        "produce": 1,
        "quench_frames": 1,
    }
    work.run(md=longer)
    assert before.items() < stamps(work).items()
    assert len(pd.read_parquet(work.results / "rearrangements/T0.7/r0/p_hop.parquet")) == 600 * 324


def test_released_imports_and_their_quenches_are_kept(work, released, finished):
    files = [
        {"path": str(finished.results / f"md/dense/T{t}/r0/0000.gsd"), "temperature": t, "frame_interval": 1}
        for t in (0.7, 0.55)
    ]
    run_release(work, released, "quench", trajectories=files)
    plan = work.plan(trajectories=files)
    assert "summarise" in plan
    assert not SIMULATION & set(plan)
