"""The values of each rule's log, threads, priority and resources, and what a run does as it begins.

None of it stands in a profile, since a user's own profile would replace that.
"""

import logging
import os
import textwrap
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from softdyn.core.errors import SoftdynError
from softdyn.core.workers import duration
from softdyn.runner import machine, schedule, snakemake_internals, warm_start
from softdyn.runner.job_list import JobList, ListedJob, log_of
from softdyn.runner.messages import say, stop
from softdyn.runner.plan import SIMULATING, Wildcards
from softdyn.runner.slurm import require_none_running
from softdyn.runner.startup import Project

_WORTH_MEASURING = 900  # core-seconds of work, from which the machine's speed is measured
_WORTH_WARMING = 3  # jobs
_RULES_WIDTH = 56  # characters
_A_LONG_RUN = 1  # core-hour


class Directives(logging.Handler):
    """It listens to Snakemake's log to learn when the jobs are known, since a dry run calls no hook."""

    def __init__(self, workflow: Any, project: Project) -> None:
        super().__init__()
        self._workflow = workflow
        self._project = project
        self._limits = snakemake_internals.limits(workflow)
        self._is_main_process = snakemake_internals.is_main_process(workflow)
        self._shares_gpus = self._is_main_process and not self._limits.on_cluster
        self._estimated = False
        if self._limits.uses_conda:
            stop(
                "--sdm conda has no effect, since every job runs in the environment that starts it. "
                "Create one from envs/hoomd-cpu.yaml or hoomd-gpu.yaml, activate it, and leave the flag out."
            )
        if self._shares_gpus and project.settings.md.device == "gpu":
            snakemake_internals.limit_resource(workflow, "local_gpus", len(project.settings.md.gpus))
        snakemake_internals.direct_rules(workflow, self._of_rule)
        if self._is_main_process:
            say(project.announcement())
            snakemake_internals.listen(self)

    def _of_rule(self, rule: str, wildcards: Iterable[str]) -> snakemake_internals.RuleDirectives:
        costs = self._project.costs
        plan = self._project.plan
        resources = {
            "mem_mb": costs.memory(rule),
            "runtime": lambda wildcards: costs.minutes(self._entry(rule, wildcards).wall),
        }
        if plan.on_gpu(rule):
            resources["gpu"] = 1
            if self._shares_gpus:
                resources["local_gpus"] = 1
        patterns = {name: f"{{{name}}}" for name in wildcards}
        return snakemake_internals.RuleDirectives(
            log=f"{self._project.folder}/{log_of(rule, patterns)}",
            threads=(lambda wildcards: self._entry(rule, wildcards).threads) if plan.engine_of(rule) else 1,
            # The head of the longest chain goes first.
            priority=lambda wildcards: round(self._chains.get(log_of(rule, dict(wildcards.items())), 0)),
            resources=resources,
        )

    def keep_finished_work(self, wildcards: Any) -> list[str]:
        """An input function that adds no file. Snakemake has no settings to change until it calls one."""
        snakemake_internals.keep_finished_work(self._workflow)
        return []

    def _entry(self, rule: str, wildcards: Any) -> ListedJob:
        planned = self._entries.get(log_of(rule, dict(wildcards.items())))
        return planned or ListedJob(self._project.costs.seconds(rule, Wildcards.of(wildcards)))

    def _planned(self, job: snakemake_internals.PlannedJob) -> ListedJob:
        costs = self._project.costs
        at = Wildcards.of(job.wildcards)
        most = min(costs.most_threads(job.rule), self._limits.max_threads or schedule.MOST_THREADS)
        threads = 1
        if fixed := self._limits.threads_of.get(job.rule):
            most = threads = min(most, fixed)
        return ListedJob(
            seconds=costs.seconds(job.rule, at),
            needs=job.needs,
            most_threads=most,
            threads=threads,
            rule=job.rule,
            stage=job.stage,
            log=log_of(job.rule, job.wildcards),
            wildcards=job.wildcards,
            bytes=costs.bytes(job.rule, at),
        )

    @cached_property
    def _job_list(self) -> JobList | None:
        folder = self._project.folder
        if not self._is_main_process:  # on a cluster's node
            return JobList.load(folder) if JobList.written(folder) else None
        if (work := snakemake_internals.work(self._workflow)) is None:
            return None
        if self._project.plan.start and any(
            job.rule in (*SIMULATING, "import_trajectory") for job in work.left
        ):
            stop(
                "this target needs the frames, which measurements do not hold. "
                f"{self._project.costs.of_simulating()}"
            )
        entries = [self._planned(job) for job in work.left]
        if sum(entry.seconds for entry in entries) > _WORTH_MEASURING:
            slowness = machine.measure()
            for entry in entries:
                is_built_in = self._project.plan.engine_of(entry.rule) == "builtin"
                entry.seconds *= slowness.engine if is_built_in else slowness.other
        cores = self._limits.cores or os.cpu_count() or 1
        schedule.assign_threads(entries, cores)
        return JobList(entries, work.finished, cores)

    @cached_property
    def _entries(self) -> dict[str, ListedJob]:
        return {entry.log: entry for entry in self._job_list.entries} if self._job_list else {}

    @cached_property
    def _chains(self) -> dict[str, float]:
        return dict(zip(self._entries, schedule.chains(list(self._entries.values())), strict=True))

    def _say_estimate(self) -> None:
        if not self._estimated:
            self._estimated = True
            if self._job_list and self._job_list.entries:
                say(_by_stage(self._job_list), "plan")
                say(_estimate(self._job_list, is_default=self._project.settings.name == "paper"))

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "event", None) == "run_info":
            self._say_estimate()

    def begin(self) -> None:
        """Before the first job."""
        self._say_estimate()
        try:
            self._project.claim(
                lambda: require_none_running(snakemake_internals.submitted_jobs(self._workflow))
            )
        except SoftdynError as error:
            stop(str(error))
        if self._job_list:
            self._job_list.save(self._project.folder)
        else:
            JobList.discard(self._project.folder)
        if len(self._entries) >= _WORTH_WARMING and not self._limits.on_cluster:
            warm_start.offer()
        snakemake_internals.tune_local_scheduler(self._workflow)


def _by_stage(job_list: JobList) -> str:
    lines = [f"{'stage':<16}{'done':>6}{'to run':>8}{'core time':>11}  rules to run"]
    for stage, done in job_list.finished.items():
        own = [entry for entry in job_list.entries if entry.stage == stage]
        time = duration(sum(entry.seconds for entry in own)) if own else ""
        rules = textwrap.shorten(
            ", ".join(dict.fromkeys(entry.rule for entry in own)), _RULES_WIDTH, placeholder=" ..."
        )
        if own or done:
            lines.append(f"{stage:<16}{done:>6}{len(own):>8}{time:>11}  {rules}".rstrip())
    return "\n".join(lines)


def _estimate(job_list: JobList, is_default: bool) -> str:
    """What the remaining jobs will cost, in the words that open a run."""
    entries = job_list.entries
    cores = job_list.cores
    hours = sum(entry.seconds for entry in entries) / 3600
    gigabytes = sum(entry.bytes for entry in entries) / 1e9
    threads = max(entry.threads for entry in entries)
    wall = max(schedule.finish_times(entries, cores))
    chain, most = schedule.shortest_span(entries, cores)
    planned = f", with up to {threads} threads a job" if threads > 1 else ""
    assumed = f" on {most} threads, if {schedule.SERIAL_SHARE:.0%} of a job is serial" if most > 1 else ""
    lines = [
        f"softdyn: {len(entries)} jobs are left: about {hours:,.{2 if hours < 10 else 0}f} "
        f"core-hours on this machine, and {gigabytes:,.1f} GB of disk.",
        f"On {cores} core{'s' if cores > 1 else ''} that takes about {duration(wall)}{planned}. "
        f"The longest chain takes {duration(chain)}{assumed}.",
    ]
    if is_default and hours > _A_LONG_RUN:
        lines.append(
            "--preset reference needs no simulation. Smaller ones: config/quick.yaml (minutes) and "
            "config/workstation.yaml (hours)."
        )
    return "\n".join(lines)
