"""``softdyn example``: a first result, with no file of the user's."""

from argparse import Namespace
from pathlib import Path

from softdyn.analysis.example import example
from softdyn.analysis.folder import Owner
from softdyn.analysis.one_run import Analysis
from softdyn.commands.output import deliver


def main(arguments: Namespace) -> int:
    print("Simulating and quenching. The first time, this also compiles softdyn's kernels.", flush=True)
    owner = Owner(command="example")
    deliver(
        lambda _: example(arguments.threads),
        Path(arguments.output),
        owner,
        Analysis.OUTPUTS,
        arguments.overwrite,
    )
    return 0
