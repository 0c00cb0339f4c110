"""All that softdyn takes from inside Snakemake, where no public mechanism offers it.

Any release may change these. A run then does without, and says so; only `keep_finished_work` stops it.
"""

import graphlib
import logging
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr
from functools import cache, wraps
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

from softdyn.runner import schedule
from softdyn.runner.messages import say, stop

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_CHANGED = (AttributeError, ImportError, LookupError, TypeError, ValueError)
_ADVICE = "Upgrade softdyn, or install the version of Snakemake that its envs/constraints.txt names."


class PlannedJob(NamedTuple):
    rule: str
    stage: str
    wildcards: dict[str, str]
    needs: list[int]  # the places of earlier jobs in the same list


class Work(NamedTuple):
    left: list[PlannedJob]  # each after all that it needs
    finished: dict[str, int]  # the jobs of each stage, in the order of the stages


class Limits(NamedTuple):
    """What the user's flags say."""

    cores: int | None = None
    max_threads: int | None = None
    threads_of: dict[str, int] = {}  # noqa: RUF012 (a named tuple's default)
    on_cluster: bool = False
    uses_conda: bool = False


class RuleDirectives(NamedTuple):
    log: str
    threads: int | Callable[[Any], int]
    priority: Callable[[Any], int]
    resources: dict[str, Any]


@cache
def _report_loss(loss: str) -> None:
    say(f"softdyn: warning: Snakemake has changed, so this run goes on without {loss}. {_ADVICE}", "warning")


def _optional(
    loss: str, fallback: Any = None
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """If Snakemake has changed under a function, report the ``loss`` and return ``fallback``."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def attempt(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            try:
                return function(*arguments, **options)
            except _CHANGED:
                _report_loss(loss)
                return fallback

        return attempt

    return decorate


def keep_finished_work(workflow: Any) -> None:
    """By default Snakemake reruns a job whose script is newer, as every script is after an upgrade.

    softdyn's profile turns that off, but a user's own profile replaces it.
    """
    try:
        from snakemake.settings.types import RerunTrigger

        if set(workflow.dag_settings.rerun_triggers) == set(RerunTrigger.all()):
            workflow.dag_settings.rerun_triggers = frozenset(RerunTrigger.all()) - {
                RerunTrigger.CODE,
                RerunTrigger.SOFTWARE_ENV,
            }
        if set(workflow.rerun_triggers) == set(RerunTrigger.all()):
            raise AttributeError("the change had no effect")
    except _CHANGED:
        stop(f"Snakemake has changed, and might redo finished simulations, so no job was started. {_ADVICE}")


_DIRECTING = "each job's planned threads, priority, memory, time and GPU"


@_optional(_DIRECTING)
def _fill_in(workflow: Any, name: str, rule: Any, directives_of: Callable[..., RuleDirectives]) -> None:
    """A rule may state its own threads, priority or resources."""
    if not rule.script:
        return
    outputs = [*rule.output.paths, *rule.output.kwpaths.values()]
    planned = directives_of(rule.name or name, re.findall(r"\{(\w+)\}", str(outputs)))
    workflow.log(planned.log)(rule)
    workflow.threads(rule.threads or planned.threads)(rule)
    workflow.priority(rule.priority or planned.priority)(rule)
    if not rule.resources:
        workflow.resources(**planned.resources)(rule)


@_optional(_DIRECTING)
def direct_rules(workflow: Any, directives_of: Callable[..., RuleDirectives]) -> None:
    """Each later rule with a script takes the directives of its name and wildcards."""
    declare = workflow.rule

    def declare_with_directives(name: str = "", **place: Any) -> Callable[[Any], Any]:
        def decorate(rule: Any) -> Any:
            _fill_in(workflow, name, rule, directives_of)
            return declare(name, **place)(rule)

        return decorate

    workflow.rule = declare_with_directives


@_optional("its own strict reading of settings files")
def given_settings(workflow: Any) -> tuple[list[Path], dict[str, Any]] | None:
    """The files of ``--configfile``, and the values of ``--config``."""
    return list(workflow.config_settings.configfiles), dict(workflow.config_settings.config)


@_optional("telling a cluster's nodes from the process that submits to them", True)
def is_main_process(workflow: Any) -> bool:
    return bool(workflow.is_main_process)


def _executor_is_remote() -> bool:
    """The workflow learns of its executor only after its rules are read, so its arguments are read again."""
    from snakemake.cli import parse_args

    with redirect_stderr(StringIO()):
        _, arguments = parse_args(sys.argv[1:])
    return arguments.executor not in (None, "local", "dryrun", "touch")


@_optional("planning for your --cores, --max-threads and --set-threads", Limits())
def limits(workflow: Any) -> Limits:
    given = workflow.resource_settings
    methods = workflow.deployment_settings
    texts = {rule: str(getattr(threads, "raw", threads)) for rule, threads in given.overwrite_threads.items()}
    on_cluster = given.nodes is not None and _executor_is_remote()
    counts = (given.nodes, given.cores) if on_cluster else (given.cores,)
    return Limits(
        cores=next((count for count in counts if count and count < sys.maxsize), None),
        max_threads=given.max_threads,
        threads_of={rule: int(text) for rule, text in texts.items() if text.isdecimal()},
        on_cluster=on_cluster,
        uses_conda=any(method.name == "CONDA" for method in getattr(methods, "deployment_method", ())),
    )


@_optional("its estimate, its progress, and its plan of threads and priorities")
def work(workflow: Any) -> Work | None:
    dag = workflow.dag
    stage_of = {rule.name: Path(str(rule.snakefile)).stem for rule in workflow.rules if rule.script}
    due = dict.fromkeys(sorted((job for job in dag.needrun_jobs() if job.name in stage_of), key=_identity))
    needs = {job: [earlier for earlier in dag.job_dependencies(job) if earlier in due] for job in due}
    places = {job: place for place, job in enumerate(graphlib.TopologicalSorter(needs).static_order())}
    left = [
        PlannedJob(job.name, stage_of[job.name], dict(job.wildcards.items()), [places[n] for n in needs[job]])
        for job in places
    ]
    done = [stage_of[job.name] for job in dag.jobs if job.name in stage_of and job not in due]
    return Work(left, {stage: done.count(stage) for stage in stage_of.values()})


def _identity(job: Any) -> tuple[str, ...]:
    return job.name, *map(str, job.wildcards)


@_optional("an estimate in a dry run")
def listen(handler: logging.Handler) -> None:
    from snakemake.logging import logger

    logger.addHandler(handler)


@_optional("a limit on the jobs that wait for a GPU")
def limit_resource(workflow: Any, name: str, count: int) -> None:
    workflow.register_resource(name, count)


@_optional("looking for jobs that an earlier run left on Slurm", {})
def submitted_jobs(workflow: Any) -> dict[str, str]:
    """The first output of each job that was sent to a cluster and never seen to end, by its id there."""
    ids_of = workflow.persistence.external_jobids
    return {number: job.output[0] for job in workflow.dag.needrun_jobs() for number in ids_of(job) if number}


_SAVING_UP = "saving up cores for threaded jobs"


@_optional(_SAVING_UP)
def _in_turn(jobs: Iterable[Any], scheduler: Any) -> list[Any] | None:
    """The ready jobs that may start. While the next is a threaded one, cores are saved up for it."""
    queue = sorted(jobs, key=lambda job: -job.priority)
    count = schedule.startable((job.threads for job in queue), scheduler.resources["_cores"])
    return queue[:count] if any(job.threads > 1 for job in queue[count : count + 1]) else queue


@_optional(_SAVING_UP)
def tune_local_scheduler(workflow: Any) -> None:
    if not workflow.local_exec:
        return
    scheduler = workflow.scheduler
    select = scheduler.job_selector
    scheduler.job_selector = lambda jobs: select(
        jobs if (allowed := _in_turn(jobs, scheduler)) is None else allowed
    )
    # The limiter spares a cluster's queue. Here it only adds a timer for each job, which soon fill a core.
    if scheduler.job_rate_limiter:
        scheduler.job_rate_limiter = None
