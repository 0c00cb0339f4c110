"""`python -m module`, from a copy of a process that has done the imports. That saves each launch 3 s."""

import gc
import multiprocessing
import os
import resource
import runpy
import signal
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "snakemake.cli",
        "snakemake.report",
        "softdyn.commands.run",
        "softdyn.runner.first_job",
        "softdyn.jobs.trsp",
        "softdyn.jobs.fits",
        "softdyn.jobs.md",
    ]
)


def _as_main(module, arguments, folder, output, environment, largest_file):
    os.setsid()
    gc.freeze()  # or each collection would copy the libraries' memory
    os.chdir(folder)
    os.environ.update(environment)
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    with Path(output).open("a") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    sys.argv = [module, *map(str, arguments)]
    runpy.run_module(module, run_name="__main__")


class Launched(_CONTEXT.Process):
    """The leader of a process group, as a command in a terminal is."""

    @property
    def printed(self):
        return Path(self.output).read_text("utf-8")

    def run_until(self, is_ready):
        while not is_ready():
            assert self.is_alive(), self.printed[-5000:]
            time.sleep(0.02)

    def signal_all(self, number):
        os.killpg(self.pid, number)


@contextmanager
def started(module, arguments, folder, environment=(), largest_file=None):
    """Whatever still runs at the end is killed."""
    with tempfile.NamedTemporaryFile() as output:
        process = Launched(
            target=_as_main, args=(module, arguments, folder, output.name, environment, largest_file)
        )
        process.output = output.name
        process.start()
        try:
            yield process
        finally:
            if process.is_alive():
                with suppress(ProcessLookupError):
                    process.signal_all(signal.SIGKILL)
            process.join()


def launch(*arguments, **options):
    """The exit status, and all that it printed."""
    with started(*arguments, **options) as process:
        process.join()
        return process.exitcode, process.printed
