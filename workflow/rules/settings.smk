# The settings, the plan that follows from them, and what the rules ask for.

import sys
from pathlib import Path

from snakemake.logging import logger

from softdyn.core.errors import SoftdynError
from softdyn.runner.feasibility import problems_of
from softdyn.runner.first_job import BeforeTheFirstJob
from softdyn.runner.job import Job
from softdyn.runner.job_list import JobList
from softdyn.runner.messages import say, stop
from softdyn.runner.plan import Wildcards
from softdyn.runner.slurm import note_this_job
from softdyn.runner.startup import open_project
from softdyn.settings.files import preset_path, require_some_settings, retyped


include: "../scripts/launch.py"


# The files are read again, because Snakemake's reader passes duplicate keys and takes 1e-3 for text.
FILES = list(workflow.config_settings.configfiles)
VALUES = retyped(dict(workflow.config_settings.config))
try:
    require_some_settings(FILES)
    PROJECT = open_project(FILES or [preset_path("paper")], VALUES, with_fits=False)
except SoftdynError as error:
    stop(str(error))
if workflow.deployment_settings.deployment_method:
    stop(
        "--sdm conda has no effect, since every job runs in the environment that starts it. "
        "Create one from envs/hoomd-cpu.yaml or hoomd-gpu.yaml, activate it, and leave the flag out."
    )
SETTINGS, PLAN, COSTS = PROJECT.settings, PROJECT.plan, PROJECT.costs
OUT = str(PROJECT.folder)
LOGS = OUT + "/logs"
CORES = workflow.resource_settings.cores or workflow.resource_settings.nodes or 1
PROBLEMS_OF_THE_FITS = problems_of(PLAN)
config.clear()
config.update(SETTINGS.model_dump(mode="json"))

sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))  # a run's segments form one long chain

BEFORE_THE_FIRST_JOB = BeforeTheFirstJob(workflow, PROJECT, CORES)
if workflow.is_main_process:
    say(PROJECT.announcement())
    logger.addHandler(BEFORE_THE_FIRST_JOB)
elif JobList.written(PROJECT.folder):  # a node has to give its job the threads that were asked for
    CORES = JobList.load(PROJECT.folder).cores
if workflow.remote_exec:
    note_this_job(PROJECT.folder)


def threads_of(rule):
    return lambda wildcards: COSTS.threads(rule, Wildcards.of(wildcards), CORES)


def priority_of(rule):
    """The longest chain of MD goes first."""
    return lambda wildcards: round(COSTS.chain(rule, Wildcards.of(wildcards)))


def request(rule):
    """Megabytes, minutes and GPUs."""
    return {
        "mem_mb": COSTS.memory(rule),
        "runtime": lambda wildcards, threads: COSTS.minutes(rule, Wildcards.of(wildcards), threads),
        **({"gpu": 1} if PLAN.on_gpu(rule) else {}),
    }


def reads(step):
    return step.params(PLAN)


def run_job(rule, input, output, params, wildcards, threads, log):
    """The last of a rule's params is its step."""
    place = dict(wildcards.items())
    is_local = not workflow.remote_exec
    launch(Job(rule, input, output, params[-1], place, threads, Path(log[0]), config, is_local))
