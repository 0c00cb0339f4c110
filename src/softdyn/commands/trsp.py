"""``softdyn trsp``: the lattice model alone."""

from argparse import Namespace
from pathlib import Path

from softdyn.api.lattice import OUTPUTS, owner_of, run_lattices
from softdyn.commands.output import deliver, options_of


def main(arguments: Namespace) -> int:
    owner = owner_of(arguments.parameters)
    deliver(
        lambda _: run_lattices(**options_of(arguments)),
        Path(arguments.output),
        owner,
        OUTPUTS,
        arguments.overwrite,
    )
    return 0
