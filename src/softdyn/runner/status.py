"""How a run stands, from its plan and its jobs' records. Reading it changes nothing."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from softdyn.runner.heartbeat import Outcome, fraction_done
from softdyn.runner.job_list import JobList, ListedJob
from softdyn.runner.schedule import finish_times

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
    seconds_left: float

    @property
    def total(self) -> int:
        return self.counts.total()


def _read(entry: ListedJob, folder: Path, since: float) -> JobState:
    log = folder / entry.log
    fraction = fraction_done(log)  # first, since a job saves its outcome before its heartbeat ends
    outcome = Outcome.load(log, since)
    if outcome is None:
        return JobState(entry)
    if outcome.finished:
        return JobState(entry, DONE, outcome.name, 1.0, outcome.seconds)
    if outcome.cause:
        return JobState(entry, FAILED, outcome.name, cause=outcome.cause)
    if fraction is None:
        return JobState(entry, STOPPED, outcome.name)
    return JobState(entry, RUNNING, outcome.name, fraction)


class Status:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._since = JobList.written(folder)
        self._job_list = JobList.load(folder)
        self.jobs = [JobState(entry) for entry in self._job_list.entries]
        self.refresh()

    def refresh(self) -> None:
        jobs: list[JobState] = []
        for job in self.jobs:  # one whose inputs are not done cannot have begun
            settled = job.state == DONE or any(jobs[earlier].state != DONE for earlier in job.entry.needs)
            jobs.append(job if settled else _read(job.entry, self.folder, self._since))
        self.jobs = jobs

    def in_state(self, *states: str) -> list[JobState]:
        return [job for job in self.jobs if job.state in states]

    def stages(self) -> list[StageState]:
        done = self.in_state(DONE)
        pace = (sum(job.seconds for job in done) + _PRIOR_SECONDS) / (
            sum(job.entry.wall for job in done) + _PRIOR_SECONDS
        )
        left = [
            replace(job.entry, seconds=pace * job.entry.seconds * (1 - job.fraction)) for job in self.jobs
        ]
        ends = finish_times(left, self._job_list.cores)
        stages = []
        for name, before in self._job_list.finished.items():
            own = [(job, end) for job, end in zip(self.jobs, ends, strict=True) if job.entry.stage == name]
            counts = Counter(job.state for job, _ in own) + Counter({DONE: before})
            work = sum(job.entry.seconds for job, _ in own)
            fraction = sum(job.entry.seconds * job.fraction for job, _ in own) / work if own else 1.0
            if counts:
                stages.append(
                    StageState(
                        name, counts, fraction, max((end for job, end in own if job.state != DONE), default=0)
                    )
                )
        return stages
