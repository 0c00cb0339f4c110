"""A copy of Snakemake whose insides have other names, as a later release's may."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import snakemake

TARGET = "results/tiny/md/equilibration/T0.7/r0/0000.gsd"
BRIEF = {"md": {"min_equilibration_time": 1, "equilibration": 0.1, "melt_time": 2}}


def run_with_renamed(work, names):
    copies = work.path / "changed"
    for package in Path(snakemake.__file__).parents[1].glob("snakemake*"):
        if (package / "__init__.py").exists():
            shutil.copytree(package, copies / package.name)
    for path in copies.rglob("*.py"):
        renamed, count = re.subn(rf"\b({names})\b", r"\1_renamed", path.read_text("utf-8"))
        if count:
            path.write_text(renamed, "utf-8")
    paths = os.pathsep.join(filter(None, [str(copies), os.environ.get("PYTHONPATH")]))
    command = work.command(TARGET, **BRIEF)
    return subprocess.run(
        command, cwd=work.path, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True
    )


def test_the_run_goes_on_without_each_nicety_and_says_so(work):
    names = "needrun_jobs|job_rate_limiter|config_settings|overwrite_threads|is_main_process|kwpaths"
    done = run_with_renamed(work, names)
    assert done.returncode == 0, done.stderr
    assert (work.path / TARGET).exists()
    assert done.stderr.count("Snakemake has changed, so this run goes on without") == 7
    assert "up to date" not in done.stderr


def test_with_no_guard_for_finished_work_no_job_starts(work):
    done = run_with_renamed(work, "dag_settings")
    assert done.returncode
    assert "might redo finished simulations, so no job was started" in done.stderr
    assert not (work.results / "md").exists()
