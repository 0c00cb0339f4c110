"""``softdyn benchmark``."""

import platform
import re
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from softdyn.commands.benchmarking import gromacs_peer, lattice, ovito_peer, particles, whole_commands
from softdyn.commands.benchmarking.timing import Comparison
from softdyn.core.errors import SoftdynError
from softdyn.kernels.jit import WIDTH
from softdyn.md import protocols
from softdyn.runner.job import limit_threads
from softdyn.storage.artifacts import write_table
from softdyn.trajectory.reader import read_trajectory

_PEERS = {"md": "lammps", "quench": "lammps", "softness": "dscribe", "ovito": "ovito"}


@cache
def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else []
    return names[0] if names else platform.machine()


def _start(arguments: Namespace) -> protocols.State:
    if not arguments.start:
        return particles.cooled_liquid(arguments.particles)
    file = read_trajectory(arguments.start)
    last = np.array(file.positions[-1])
    return protocols.thermalised(
        protocols.State(last, last, file.types, file.box), particles.TEMPERATURE, np.random.default_rng(0)
    )


def _comparisons(arguments: Namespace, chosen: list[str]) -> Iterator[Comparison]:
    if paths := [name for name in chosen if name in (*_PEERS, "threads", "gromacs")]:
        state = _start(arguments)
        print(f"N = {len(state.types):,} at T = {particles.TEMPERATURE}", flush=True)
        for name in paths:
            yield from getattr(ovito_peer if name == "ovito" else particles, name)(state, arguments.repeats)
    if "trsp" in chosen:
        yield from lattice.event(arguments.repeats)
    if "scaling" in chosen:
        yield from particles.scaling(arguments.particles, arguments.repeats)
        yield from lattice.scaling(arguments.repeats)
    if "commands" in chosen:
        yield from whole_commands.commands(Path(arguments.against), arguments.repeats)


def _duration(seconds: float) -> str:
    scale, unit = next(
        ((s, unit) for s, unit in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if seconds >= s), (1e-9, "ns")
    )
    return f"{seconds / scale:.3g} {unit}"


def main(arguments: Namespace) -> int:
    chosen = arguments.only or [
        *(name for name in _PEERS if name != "ovito" or find_spec("ovito")),
        "threads",
        *(["gromacs"] if gromacs_peer.program() else []),
        "trsp",
        "scaling",
        *(["commands"] if arguments.against else []),
    ]
    if "commands" in chosen and not arguments.against:
        raise SoftdynError("whole commands are timed beside another release; give its checkout as --against")
    if "gromacs" in chosen and not gromacs_peer.program():
        raise SoftdynError("there is no gmx on the PATH")
    print(f"{_processor()}, with vectors of {WIDTH} floats; one core unless stated")
    absent = [name for name in chosen if name in _PEERS and not find_spec(_PEERS[name])]
    for name in absent:
        print(f"{name} is left out: it needs {_PEERS[name]}. Install it with `pip install {_PEERS[name]}`.")
    chosen = [name for name in chosen if name not in absent]
    limit_threads(1)
    rows = []
    for row in _comparisons(arguments, chosen):
        rows.append(asdict(row) | {"ratio": row.ratio, "processor": _processor()})
        times = f"{row.path}: {_duration(row.seconds)}; {row.peer}: {_duration(row.peer_seconds)}"
        print(
            f"{row.ratio:8.2f} times  {times}" + (f" ({row.agreement})" if row.agreement else ""), flush=True
        )
    if arguments.output and rows:
        write_table(arguments.output, pd.DataFrame(rows), {"settings": vars(arguments)})
    return 1 if absent else 0
