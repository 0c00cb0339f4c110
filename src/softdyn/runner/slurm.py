"""Jobs that outlive the process that submitted them."""

import getpass
import shutil
import subprocess
from collections.abc import Mapping

from softdyn.core.errors import SoftdynError


def require_none_running(submitted: Mapping[str, str]) -> None:
    """``submitted`` gives an output of each job that was sent to Slurm and never seen to end, by its id."""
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
