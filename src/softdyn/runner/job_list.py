"""The jobs that the latest run had to do, and what they should cost. `softdyn status` reads this."""

import graphlib
import textwrap
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from softdyn.core.workers import duration
from softdyn.runner.costs import Costs, on_the_clock
from softdyn.runner.plan import Wildcards
from softdyn.storage.files import replacing

_NAME = "logs/jobs.json"
_RULES_WIDTH = 56  # characters


class ListedJob(BaseModel):
    rule: str
    stage: str
    log: Path  # within the results folder
    seconds: float  # on one thread
    threads: int
    bytes: float  # that it writes


class JobList(BaseModel):
    """``finished`` has every stage in order, with the number of its jobs that were done before."""

    entries: list[ListedJob]
    finished: dict[str, int]
    cores: int
    longest_chain: float = 0.0  # seconds

    @classmethod
    def of(cls, workflow: Any, costs: Costs, folder: Path, cores: int) -> "JobList":
        """From Snakemake's graph of jobs. A stage is a file of rules, and a rule with no log is a target."""
        stage_of = {rule.name: Path(str(rule.snakefile)).stem for rule in workflow.rules if rule.log}
        dag = workflow.dag
        due = {
            job: ListedJob(
                rule=job.name,
                stage=stage_of[job.name],
                log=Path(job.log[0]).relative_to(folder),
                seconds=costs.seconds(job.name, Wildcards.of(job.wildcards)),
                threads=job.threads,
                bytes=costs.bytes(job.name, Wildcards.of(job.wildcards)),
            )
            for job in sorted(dag.needrun_jobs(), key=lambda job: str(job.output))
            if job.name in stage_of
        }
        needs = {job: due.keys() & dag.job_dependencies(job) for job in due}
        ends: dict[Any, float] = {}
        for job in graphlib.TopologicalSorter(needs).static_order():
            begins = max((ends[earlier] for earlier in needs[job]), default=0)
            ends[job] = begins + on_the_clock(due[job].seconds, job.threads)
        done = [stage_of[job.name] for job in dag.jobs if job.name in stage_of and job not in due]
        return cls(
            entries=list(due.values()),
            finished={stage: done.count(stage) for stage in stage_of.values()},
            cores=cores,
            longest_chain=max(ends.values(), default=0),
        )

    @property
    def core_seconds(self) -> float:
        return sum(entry.seconds for entry in self.entries)

    @property
    def wall_seconds(self) -> float:
        return max(self.longest_chain, self.core_seconds / self.cores)

    def by_stage(self) -> str:
        lines = [f"{'stage':<16}{'done':>6}{'to run':>8}{'core time':>11}  rules to run"]
        for stage, done in self.finished.items():
            own = [entry for entry in self.entries if entry.stage == stage]
            time = duration(sum(entry.seconds for entry in own)) if own else ""
            rules = ", ".join(dict.fromkeys(entry.rule for entry in own))
            rules = textwrap.shorten(rules, _RULES_WIDTH, placeholder=" ...")
            if own or done:
                lines.append(f"{stage:<16}{done:>6}{len(own):>8}{time:>11}  {rules}".rstrip())
        return "\n".join(lines)

    def estimate(self) -> str:
        hours = self.core_seconds / 3600
        gigabytes = sum(entry.bytes for entry in self.entries) / 1e9
        threads = max(entry.threads for entry in self.entries)
        threaded = f", with up to {threads} threads a job" if threads > 1 else ""
        return (
            f"softdyn: {len(self.entries)} jobs are left: about {hours:,.{2 if hours < 10 else 0}f} "
            f"core-hours, and {gigabytes:,.1f} GB of disk.\n"
            f"On {self.cores} core{'s' if self.cores > 1 else ''} that takes about "
            f"{duration(self.wall_seconds)}{threaded}. "
            f"The longest chain takes {duration(self.longest_chain)}."
        )

    def save(self, folder: Path) -> None:
        with replacing(folder / _NAME) as temporary:
            temporary.write_text(self.model_dump_json())

    @classmethod
    def load(cls, folder: Path) -> "JobList":
        return cls.model_validate_json((folder / _NAME).read_text())

    @staticmethod
    def written(folder: Path) -> float:
        """When, by the file system's clock; 0 if never."""
        return (folder / _NAME).stat().st_mtime if (folder / _NAME).exists() else 0.0
