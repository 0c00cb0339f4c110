"""``softdyn example``: a first result, with no file of the user's."""

import gc
from argparse import Namespace
from concurrent.futures import wait
from pathlib import Path

import loky

import softdyn
from softdyn.core.workers import available_cores


def _compile_the_engine() -> None:
    gc.disable()  # collecting takes a sixth of the time, and this process ends soon
    liquid = softdyn.reference_state(0.5)
    softdyn.energy_and_forces(liquid.positions, liquid.types, liquid.box)


def main(arguments: Namespace) -> int:
    print("Simulating and quenching. The first time, this also compiles softdyn's kernels.", flush=True)
    # The engine takes as long to compile as all the rest takes to load, so a second core does that meanwhile.
    helper = loky.ProcessPoolExecutor(1)
    try:
        has_a_second_core = (arguments.threads or available_cores()) > 1
        compiling = [helper.submit(_compile_the_engine)] if has_a_second_core else []
        from softdyn.api.example import example, warm_up
        from softdyn.api.folder import Owner
        from softdyn.commands.output import deliver

        warm_up()
        wait(compiling)
    finally:
        helper.shutdown(kill_workers=True)  # left to itself, it takes a second to end
    folder = Path(arguments.output)
    owner = Owner(command="example")
    deliver(
        lambda _: example(arguments.threads), folder, owner, softdyn.Analysis.OUTPUTS, arguments.overwrite
    )
    return 0
