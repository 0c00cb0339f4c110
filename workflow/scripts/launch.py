"""Each job runs in a process of its own, copied from one that has imported the libraries."""

import multiprocessing
import os
import sys
import threading
from multiprocessing.connection import wait
from typing import Any

from snakemake.exceptions import WorkflowError

from softdyn.runner.job import Job

# Only Linux copies a process safely once these libraries are in it, and only while it has one thread.
PROCESSES: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
PROCESSES.set_forkserver_preload(["softdyn.jobs.preloaded"])
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
}
IN_TURN = threading.Lock()  # starting a process reads the others' exit codes, and each can be read only once


def launch(job: Job) -> None:
    os.environ.update(ONE_THREAD)
    process = PROCESSES.Process(target=job.run)
    with IN_TURN:
        process.start()
    wait([process.sentinel])
    with IN_TURN:
        process.join()
    if process.exitcode:
        raise WorkflowError(f"{job.name} ended with status {process.exitcode}")
