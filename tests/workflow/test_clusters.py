"""A user's own profiles and flags, and jobs that outlive their submitter."""

import re
import shutil

import numpy as np
import pytest
from launcher import launch
from support import ROOT

from softdyn.core.errors import SoftdynError
from softdyn.runner.costs import Costs
from softdyn.runner.plan import Plan
from softdyn.runner.slurm import require_none_running
from softdyn.settings.files import load_settings


def test_a_users_profile_does_not_reschedule_finished_md_after_an_upgrade(work):
    (work.path / "profiles/default").mkdir(parents=True)
    (work.path / "profiles/default/config.yaml").write_text("latency-wait: 9\n")
    target = "results/tiny/md/equilibration/T0.7/r0/0000.gsd"
    edits = {"md": {"min_equilibration_time": 1, "equilibration": 1}}
    work.make(target, **edits)
    upgraded = work.path / "upgraded"
    shutil.copytree(ROOT / "workflow", upgraded / "workflow")
    shutil.copy(ROOT / "Snakefile", upgraded)
    rules = upgraded / "workflow/rules/md.smk"
    rules.write_text(rules.read_text().replace("threads, log)", "threads, log=log)"))
    arguments = ["--snakefile", upgraded / "Snakefile", *work.snakemake_arguments(target, "-c1", **edits)[2:]]
    status, printed = launch("snakemake", arguments, work.path)
    assert (status, "would redo finished simulations" in printed) == (1, True)
    advised = ["--rerun-triggers", "mtime", "params", "input"]
    assert "Nothing to be done" in launch("snakemake", [*arguments, *advised], work.path)[1]
    assert "Nothing to be done" in work.run(target, "-n", **edits)


def test_a_users_resources_add_to_ours_and_to_each_other(work):
    flags = ["--set-resources", "produce:runtime=777", "--set-resources", "age:slurm_partition=big"]
    asked = dict(
        re.findall(
            r"^rule (\w+):\n(?:    .*\n)*?    resources: (.*)",
            work.run("md", "-n", "--verbose", *flags),
            re.MULTILINE,
        )
    )
    assert "runtime=777" in asked["produce"]
    assert "slurm_partition=big" in asked["age"]
    assert all("mem_mb=1501" in asked[rule] and "runtime=" in asked[rule] for rule in ("produce", "age"))


def test_a_target_may_follow_two_dashes(work):
    target = "results/tiny/md/equilibration/T0.7/r0/0000.gsd"
    flags = work.arguments("-n", "--verbose", "--set-resources", "equilibrate:runtime=777")
    status, printed = launch("softdyn", [*flags, "--", target], work.path)
    assert status == 0, printed
    assert re.findall(r"^(?:local)?rule (\w+):", printed, re.MULTILINE) == ["equilibrate"]
    assert "runtime=777" in printed


def test_conda_deployment_says_that_it_does_nothing(work):
    assert "--sdm conda has no effect" in work.make("-n", "--sdm", "conda", fails=True)


def test_jobs_still_in_slurms_queue_are_named(tmp_path, monkeypatch):
    (tmp_path / "squeue").write_text("#!/bin/sh\nprintf '12\\n13\\n'\n")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    require_none_running({"11": "ended.log"})
    with pytest.raises(SoftdynError, match=r"(?s)13  produce\.log.*scancel 13$"):
        require_none_running({"11": "ended.log", "13": "produce.log"})


def test_cores_with_jobs_is_a_local_run_even_beside_a_folder_named_default(work):
    (work.path / "default").mkdir()
    assert "On 8 cores" in work.run("md", "-n", "-c8", "--jobs", "3")


def test_memory_follows_the_particles_in_a_users_file(work):
    sites = np.indices((60, 60, 60)).reshape(3, -1).T
    np.savez(work.path / "run.npz", positions=[sites] * 3, box=60, times=np.arange(3))
    files = [{"path": str(work.path / "run.npz"), "temperature": t} for t in (0.7, 0.55)]
    own, stated = (
        Costs(Plan(load_settings([], given)), "builtin", "builtin").memory("quench_frames")
        for given in ({"trajectories": files}, {"md": {"particles": 60**3}})
    )
    assert own == stated > Costs(Plan(load_settings([], {})), "builtin", "builtin").memory("quench_frames")
