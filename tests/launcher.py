"""`python -m module`, from a copy of a process that has done the imports. That saves each launch 3 s."""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["snakemake.cli", "snakemake.report", "softdyn.commands.run", "softdyn.pipeline.directives"]
)


def _as_main(module, arguments, folder, output):
    os.chdir(folder)
    with Path(output).open("a") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    sys.argv = [module, *map(str, arguments)]
    runpy.run_module(module, run_name="__main__")


def launch(module, arguments, folder):
    """The exit status, and all that it printed."""
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as output:
        process = _CONTEXT.Process(target=_as_main, args=(module, arguments, folder, output.name))
        process.start()
        process.join()
        return process.exitcode, output.read()
