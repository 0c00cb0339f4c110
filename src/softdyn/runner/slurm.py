"""Jobs that outlive the process that submitted them."""

import getpass
import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from softdyn.core.errors import SoftdynError

_BEGUN = "logs/slurm"


def require_none_running(submitted: Mapping[str, str]) -> None:
    """``submitted`` describes each job that was sent to Slurm, by its id."""
    if not submitted or not shutil.which("squeue"):
        return
    command = ["squeue", "--noheader", "--array", "--format", "%i", "--user", getpass.getuser()]
    queue = subprocess.run(command, capture_output=True, text=True)
    if queue.returncode:
        raise SoftdynError(
            f"an earlier run may still have jobs on Slurm, and squeue fails: {queue.stderr.strip()}"
        )
    if alive := [number for number in queue.stdout.split() if number in submitted]:
        listed = "".join(f"\n  {number}  {submitted[number]}" for number in alive)
        raise SoftdynError(
            f"an earlier run still has jobs on Slurm:{listed}\n"
            f"Run this again when they have ended, or stop them with: scancel {' '.join(alive)}"
        )


def note_this_job(folder: Path) -> None:
    """On a node. Snakemake forgets a job's id as the job begins, so the folder has to keep it."""
    if number := os.environ.get("SLURM_JOB_ID"):
        (folder / _BEGUN).mkdir(parents=True, exist_ok=True)
        (folder / _BEGUN / number).touch()


def begun_jobs(folder: Path) -> dict[str, str]:
    return {path.name: "has begun" for path in (folder / _BEGUN).glob("*")}


def forget_begun_jobs(folder: Path) -> None:
    """Once they have ended, since Slurm uses their ids again."""
    shutil.rmtree(folder / _BEGUN, ignore_errors=True)
