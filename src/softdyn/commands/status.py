"""``softdyn status``."""

from argparse import Namespace
from pathlib import Path

from softdyn.commands.progress import counts_of
from softdyn.core.errors import SoftdynError
from softdyn.core.workers import duration
from softdyn.runner.job_list import JobList
from softdyn.runner.status import DONE, FAILED, RUNNING, STOPPED, WAITING, Status

_MOST_LISTED = 20


def _folders(given: str | None) -> list[Path]:
    choices = sorted(Path("results").glob("*")) if given is None else [Path(given), Path("results", given)]
    found = [folder for folder in choices if JobList.written(folder) or (folder / "engines.json").exists()]
    if not found:
        raise SoftdynError(
            f"{given or 'results/'}: no run has written here; name a folder such as results/quick"
        )
    return found if given is None else found[:1]


def _show(folder: Path) -> None:
    if not JobList.written(folder):
        state = "has its summary" if (folder / "summary.parquet").exists() else "is unfinished"
        return print(f"{folder} {state}. An earlier softdyn wrote it; `softdyn run -n` lists what is left.")
    status = Status(folder)
    time = duration(status.seconds_left())
    left = len(status.jobs) - len(status.in_state(DONE))
    if not left:
        print(f"{folder}: all that its last run was asked for is done.")
    elif status.in_state(RUNNING):
        print(f"{folder}: running; {left} jobs and about {time} are left.")
    else:
        state = "failed" if status.in_state(FAILED) else "no job is running"
        print(f"{folder}: {state}; {left} jobs and about {time} are left.")
        print("Unless its jobs wait in a cluster's queue, the same command carries it on.")
    for stage in status.stages():
        print(
            f"  {stage.name:<15}{counts_of(stage)}"
            + (f", {stage.counts[WAITING]} left" if stage.counts[WAITING] else "")
        )
    for job in status.in_state(FAILED):
        print(f"failed: {job.name}: {job.cause}\n  log: {folder / job.entry.log}")
    for job in status.in_state(RUNNING, STOPPED)[:_MOST_LISTED]:
        print(f"{job.state}: {job.name}" + (f" ({job.fraction:.0%})" if job.state == RUNNING else ""))


def main(arguments: Namespace) -> int:
    for folder in _folders(arguments.folder):
        _show(folder)
    return 0
