"""All that softdyn asks of Snakemake's insides: each job's log, threads, resources and priority.

None of it stands in a profile, since a user's own profile would replace that.
"""

import graphlib
import logging
import os
import sys
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod, RerunTrigger

from softdyn.errors import SoftdynError
from softdyn.pipeline import machine, schedule
from softdyn.pipeline.ledger import Entry, Ledger, duration
from softdyn.pipeline.plan import Place
from softdyn.pipeline.slurm import require_none_running
from softdyn.pipeline.startup import Project

_LABELS = {"source": "", "kind": "", "temperature": "T", "replica": "r", "segment": ""}  # in a log's name
_WORTH_MEASURING = 300  # core-seconds of work, from which the machine's speed is measured
_A_LONG_RUN = 12 * 3600


def _log_of(rule: str, wildcards: dict[str, str]) -> str:
    name = "_".join(label + wildcards[key] for key, label in _LABELS.items() if key in wildcards)
    return f"logs/{rule}/{name}.log" if name else f"logs/{rule}.log"


def _stage_of(rule: Any) -> str:
    return Path(str(rule.snakefile)).stem


def _fixed_threads(given: Any) -> int:
    """A plain number of `--set-threads`, or 0. A job's own count is known only once the plan is made."""
    text = str(getattr(given, "raw", given))
    return int(text) if text.isdecimal() else 0


def _in_turn(jobs: Iterable[Any], free: int) -> list[Any]:
    """The ready jobs that may start. While the next is a threaded one, cores are saved up for it."""
    queue = sorted(jobs, key=lambda job: -job.priority)
    count = schedule.startable((job.threads for job in queue), free)
    return queue[:count] if any(job.threads > 1 for job in queue[count : count + 1]) else queue


class Steering(logging.Handler):
    """It listens to Snakemake's log to learn when the jobs are known, since a dry run calls no hook."""

    def __init__(self, workflow: Any, project: Project) -> None:
        super().__init__()
        self._workflow, self._project, self._announced = workflow, project, False
        if DeploymentMethod.CONDA in getattr(workflow.deployment_settings, "deployment_method", ()):
            sys.exit(
                "softdyn: --sdm conda has no effect, since every job runs in the environment that starts it. "
                "Create one from envs/hoomd-cpu.yaml or hoomd-gpu.yaml, activate it, and leave the flag out."
            )
        for rule in workflow.rules:
            if rule.script:
                self._equip(rule)
        if workflow.is_main_process:
            print(project.announcement(), file=sys.stderr)
            logger.addHandler(self)

    def _equip(self, rule: Any) -> None:
        project, given = self._project, self._workflow.resource_settings

        def entry(wildcards: Any) -> Entry:
            log = _log_of(rule.name, dict(wildcards.items()))
            return self._entries.get(log) or Entry(project.costs.seconds(rule.name, Place.of(wildcards)))

        rule.log_modifier = rule.output_modifier
        rule.set_log(
            f"{project.folder}/{_log_of(rule.name, {key: f'{{{key}}}' for key in rule.wildcard_names})}"
        )
        rule.input_modifier = rule.output_modifier
        rule.set_input(self._guard_finished_work)
        rule.priority = lambda wildcards: round(self._chains.get(entry(wildcards).log, 0))
        asked = {
            "mem_mb": project.costs.memory(rule.name),
            "runtime": lambda wildcards: project.costs.minutes(entry(wildcards).wall),
        }
        if rule.name not in given.overwrite_threads:
            asked["_cores"] = lambda wildcards: entry(wildcards).threads
        if project.plan.on_gpu(rule.name):
            asked["gpu"] = 1
            if self._workflow.is_main_process and given.nodes is None:
                asked["local_gpus"] = 1
                self._workflow.register_resource("local_gpus", len(project.settings.md.gpus))
        rule.resources.update(asked)
        rule.resources.update(given.overwrite_resources.get(rule.name, {}))

    def _guard_finished_work(self, wildcards: Any) -> list[str]:
        """An input function, because Snakemake has no settings to change until it calls one.

        Its own default reruns a job whose script is newer, as every script is after an upgrade.
        """
        settings = self._workflow.dag_settings
        if set(settings.rerun_triggers) == set(RerunTrigger.all()):
            settings.rerun_triggers = frozenset({RerunTrigger.MTIME, RerunTrigger.PARAMS, RerunTrigger.INPUT})
        return []

    @cached_property
    def _jobs(self) -> list[Any]:
        """Those left to run, each after all that it needs."""
        dag = self._workflow.dag
        left = dict.fromkeys(
            sorted((job for job in dag.needrun_jobs() if job.rule.script), key=lambda job: job.log[0])
        )
        graph = {job: [earlier for earlier in dag.job_dependencies(job) if earlier in left] for job in left}
        return list(graphlib.TopologicalSorter(graph).static_order())

    @cached_property
    def _ledger(self) -> Ledger:
        project, dag, given = self._project, self._workflow.dag, self._workflow.resource_settings
        if not self._workflow.is_main_process:  # on a cluster's node
            return Ledger.load(project.folder) if Ledger.written(project.folder) else Ledger([], {}, 1)
        places, entries = {job: index for index, job in enumerate(self._jobs)}, []
        for job in self._jobs:
            seconds = project.costs.seconds(job.name, Place.of(job.wildcards))
            needs = [places[earlier] for earlier in dag.job_dependencies(job) if earlier in places]
            most = min(project.costs.most_threads(job.name), given.max_threads or schedule.MOST_THREADS)
            threads = 1
            if fixed := _fixed_threads(given.overwrite_threads.get(job.name)):
                most = threads = min(most, fixed)
            entries.append(
                Entry(
                    seconds,
                    needs,
                    most,
                    threads,
                    job.name,
                    _stage_of(job.rule),
                    _log_of(job.name, dict(job.wildcards.items())),
                )
            )
        if sum(entry.seconds for entry in entries) > _WORTH_MEASURING:
            slowness = machine.measure()
            for entry in entries:
                entry.seconds *= (
                    slowness.engine if project.plan.engine_of(entry.rule) == "builtin" else slowness.other
                )
        cores = next((n for n in (given.nodes, given.cores) if n and n < sys.maxsize), os.cpu_count() or 1)
        schedule.assign_threads(entries, cores)
        finished = Counter(_stage_of(job.rule) for job in dag.jobs if job.rule.script and job not in places)
        return Ledger(
            entries, {stage: finished[stage] for stage in map(_stage_of, self._workflow.rules)}, cores
        )

    @cached_property
    def _entries(self) -> dict[str, Entry]:
        return {entry.log: entry for entry in self._ledger.entries}

    @cached_property
    def _chains(self) -> dict[str, float]:
        return dict(zip(self._entries, schedule.chains(self._ledger.entries), strict=True))

    def _estimate(self) -> str:
        entries, cores, costs = self._ledger.entries, self._ledger.cores, self._project.costs
        work, threads = sum(entry.seconds for entry in entries), max(entry.threads for entry in entries)
        size = sum(costs.bytes(job.name, Place.of(job.wildcards)) for job in self._jobs)
        wall, (chain, most) = (
            max(schedule.finish_times(entries, cores)),
            schedule.shortest_span(entries, cores),
        )
        planned = f", with up to {threads} threads a job" * (threads > 1)
        assumed = f" on {most} threads, if {schedule.SERIAL_SHARE:.0%} of a job is serial" * (most > 1)
        lines = [
            f"softdyn: {len(entries)} jobs are left: about {work / 3600:,.{2 if work < 36_000 else 0}f} "
            f"core-hours on this machine, and {size / 1e9:,.1f} GB of disk.",
            f"On {cores} core{'s' * (cores > 1)} that takes about {duration(wall)}{planned}. "
            f"The longest chain takes {duration(chain)}{assumed}.",
        ]
        if work > _A_LONG_RUN:
            lines.append("Smaller presets: config/quick.yaml (minutes) and config/workstation.yaml (hours).")
        return "\n".join(lines)

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "event", None) == "run_info" and not self._announced and self._jobs:
            self._announced = True
            print(self._estimate(), file=sys.stderr, flush=True)

    def begin(self) -> None:
        """Before the first job."""
        persistence = self._workflow.persistence
        submitted = {
            number: job.log[0] for job in self._jobs for number in persistence.external_jobids(job) if number
        }
        try:
            self._project.claim(lambda: require_none_running(submitted))
        except SoftdynError as error:
            sys.exit(f"softdyn: {error}")
        self._ledger.save(self._project.folder)
        if self._workflow.local_exec:
            scheduler = self._workflow.scheduler
            # It spares a cluster's queue. Here it only adds a timer for each job, which soon fill a core.
            scheduler.job_rate_limiter = None
            select = scheduler.job_selector
            scheduler.job_selector = lambda jobs: select(_in_turn(jobs, scheduler.resources["_cores"]))
