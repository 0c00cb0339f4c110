"""A results folder that a release wrote is carried on. The releases come from the git history."""

import io
import os
import subprocess
import tarfile

import pandas as pd
import pytest
from support import ROOT

import softdyn
from softdyn import SoftnessModel, TRSPParameters
from softdyn.commands.cli import main
from softdyn.storage.artifacts import read_provenance
from softdyn.trajectory.store.frames import read_restart

pytestmark = pytest.mark.slow
SIMULATION = {"equilibrate", "check_equilibrium", "produce", "age", "import_trajectory", "quench_frames"}


@pytest.fixture(scope="module", params=["d908480", "eea98bf", "376efe7", "a3a3c2d"])
def released(tmp_path_factory, request):
    """The environment in which `softdyn` is the release."""
    archive = subprocess.run(["git", "archive", request.param], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy lacks the git history that holds release {request.param}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder / "src")}


def run_release(work, environment, *options, **edits):
    command = work.command(*options, **edits)
    done = subprocess.run(command, cwd=work.path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    table = next(work.results.glob("md/*/*/*/0000.parquet"))
    assert read_provenance(table)["versions"]["softdyn"] != softdyn.__version__


def stamps(work):
    return {
        p: p.stat().st_mtime_ns for stage in ("md", "quench") for p in (work.results / stage).rglob("*.*")
    }


def test_a_released_run_is_carried_on_and_lengthened(work, released, request):
    run_release(work, released)
    before = stamps(work)
    began = read_provenance(work.results / "md/dense/T0.7/r0/0000.parquet")["settings"]["md"]
    has_its_defaults = (work.results / "defaults.json").exists()
    assert main(["status", str(work.results)]) == 0
    gained = work.plan()
    assert gained["jump"] == gained["quench_frames"] == 2  # a jump, and the second of two steps
    assert SIMULATION & set(gained) == {"quench_frames"}
    if "a3a3c2d" in request.node.name:  # its method is today's, so the paper's model is kept too
        assert not {"fit_model", "run_refits", "switch_on", "age_models"} & set(gained)
    SoftnessModel.load(work.results / "softness/model.parquet")
    TRSPParameters.load(work.results / "fits/parameters.parquet")

    longer = {"dense_frames": {0.70: 600, 0.55: 900}}
    assert {k: n for k, n in work.plan(md=longer).items() if k in SIMULATION} == {
        "produce": 1,
        "quench_frames": 3,
    }
    # Where the defaults of 0.3 or 0.4 differ from today's, the tiny run states its own.
    assert work.run(md=longer).count("begun by an earlier release") == (not has_its_defaults)
    assert not SIMULATION & set(work.plan(md=longer))
    added = work.results / "md/dense/T0.7/r0/0001.parquet"
    md = read_provenance(added)["settings"]["md"]
    assert (md["timestep"], md["thermometer"]) == (began["timestep"], began.get("thermometer", "whole_step"))
    first = read_restart(added.with_name("0000.restart.gsd"))
    recorded = pd.read_parquet(added)["kinetic_temperature"].iloc[0]
    assert (recorded == pytest.approx(first.temperature, rel=1e-9)) == (md["thermometer"] == "whole_step")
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
