"""What happens once Snakemake knows its jobs: the checks on them, the estimate, and the folder's lock."""

import logging
from functools import cached_property
from typing import Any

from softdyn.core.errors import SoftdynError
from softdyn.runner.job_list import JobList
from softdyn.runner.messages import say, stop
from softdyn.runner.plan import WRITING_FRAMES
from softdyn.runner.slurm import begun_jobs, forget_begun_jobs, require_none_running
from softdyn.runner.startup import Project

_A_LONG_RUN = 3600  # core-seconds


class BeforeTheFirstJob(logging.Handler):
    """A dry run calls no hook, so it learns from Snakemake's log when the jobs are known."""

    def __init__(self, workflow: Any, project: Project, cores: int) -> None:
        super().__init__()
        self._workflow = workflow
        self._project = project
        self._cores = cores

    def _refuse_needless_simulation(self) -> None:
        dag = self._workflow.dag
        simulations = [job for job in dag.needrun_jobs() if job.name in WRITING_FRAMES]
        if any(dag.reason(job).code_changed for job in simulations):
            stop(
                "Snakemake would redo finished simulations, only because softdyn's code has changed. Add "
                "`--rerun-triggers mtime params input`, as softdyn's profile does, or use `softdyn run`."
            )

    @cached_property
    def _announced(self) -> JobList:
        self._refuse_needless_simulation()
        jobs = JobList.of(self._workflow, self._project.costs, self._project.folder, self._cores)
        if jobs.entries:
            say(jobs.by_stage(), "plan")
            say(jobs.estimate())
        if self._project.settings.name == "paper" and jobs.core_seconds > _A_LONG_RUN:
            say(
                "--preset reference needs no simulation. Smaller ones: config/quick.yaml (minutes) and "
                "config/workstation.yaml (hours)."
            )
        return jobs

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "event", None) == "run_info":
            _ = self._announced

    def claim_the_folder(self) -> None:
        jobs = self._announced
        ids_of = self._workflow.persistence.external_jobids
        due = self._workflow.dag.needrun_jobs()
        submitted = {number: job.output[0] for job in due for number in ids_of(job) if number}
        submitted = begun_jobs(self._project.folder) | submitted
        try:
            self._project.claim(lambda: require_none_running(submitted))
        except SoftdynError as error:
            stop(str(error))
        forget_begun_jobs(self._project.folder)
        jobs.save(self._project.folder)
