"""How a run stands, from its plan and its jobs' records. Reading it changes nothing."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from softdyn.runner.costs import on_the_clock
from softdyn.runner.job_list import JobList, ListedJob
from softdyn.runner.job_record import JobRecord

DONE = "done"
RUNNING = "running"
FAILED = "failed"
STOPPED = "stopped"
WAITING = "waiting"
_PRIOR_SECONDS = 300  # of work at the planned pace, which the pace seen so far is weighed against


@dataclass(frozen=True)
class JobState:
    """A ``stopped`` job began and vanished: it was interrupted, or killed for its time or memory."""

    entry: ListedJob
    state: str = WAITING
    name: str = ""
    fraction: float = 0.0
    seconds: float = 0.0
    cause: str = ""


@dataclass(frozen=True)
class StageState:
    name: str
    counts: Counter[str]
    fraction: float  # of its work in this run

    @property
    def total(self) -> int:
        return self.counts.total()


def _read(entry: ListedJob, folder: Path, since: float) -> JobState:
    record = JobRecord.load(folder / entry.log, since)
    if record is None:
        return JobState(entry)
    if record.finished:
        return JobState(entry, DONE, record.name, 1.0, record.seconds)
    if record.cause:
        return JobState(entry, FAILED, record.name, cause=record.cause)
    if record.is_running():
        return JobState(entry, RUNNING, record.name, record.fraction)
    return JobState(entry, STOPPED, record.name)


class Status:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._since = JobList.written(folder)
        self._job_list = JobList.load(folder)
        self.jobs = [JobState(entry) for entry in self._job_list.entries]
        self.refresh()

    def refresh(self) -> None:
        self.jobs = [
            job if job.state == DONE else _read(job.entry, self.folder, self._since) for job in self.jobs
        ]

    def in_state(self, *states: str) -> list[JobState]:
        return [job for job in self.jobs if job.state in states]

    def seconds_left(self) -> float:
        """The planned time of the work that is left, at the pace so far."""
        done = self.in_state(DONE)
        planned = sum(on_the_clock(job.entry.seconds, job.entry.threads) for job in done)
        pace = (sum(job.seconds for job in done) + _PRIOR_SECONDS) / (planned + _PRIOR_SECONDS)
        left = sum(job.entry.seconds * (1 - job.fraction) for job in self.jobs)
        return left and pace * self._job_list.wall_seconds * left / self._job_list.core_seconds

    def stages(self) -> list[StageState]:
        stages = []
        for name, before in self._job_list.finished.items():
            own = [job for job in self.jobs if job.entry.stage == name]
            counts = Counter(job.state for job in own) + Counter({DONE: before})
            work = sum(job.entry.seconds for job in own)
            fraction = sum(job.entry.seconds * job.fraction for job in own) / work if own else 1.0
            if counts:
                stages.append(StageState(name, counts, fraction))
        return stages
