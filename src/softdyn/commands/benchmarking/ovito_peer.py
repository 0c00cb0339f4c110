"""Reading a LAMMPS dump, and D²min, beside OVITO."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from softdyn.commands.benchmarking.particles import later_states
from softdyn.commands.benchmarking.timing import Comparison, agreed, best_of
from softdyn.kernels.pair_list import pair_list
from softdyn.md.protocols import State
from softdyn.rearrangements.d2min import REACH, d2min
from softdyn.trajectory.reader import read_trajectory

_FRAMES = 30


def _write_dump(path: Path, states: list[State]) -> None:
    """As LAMMPS writes by default: wrapped, to six digits, and in no order."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for step, state in enumerate(states):
            bounds = "".join(f"{-side / 2} {side / 2}\n" for side in state.box[:3])
            file.write(f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(state.types)}\n")
            file.write(f"ITEM: BOX BOUNDS pp pp pp\n{bounds}ITEM: ATOMS id type x y z\n")
            ids = np.arange(1, len(state.types) + 1)
            rows = np.column_stack([ids, state.types + 1, state.box.wrap(state.positions)[0]])
            np.savetxt(file, rng.permutation(rows), "%d %d %g %g %g")


def ovito(state: State, repeats: int) -> Iterator[Comparison]:
    os.environ["OVITO_THREAD_COUNT"] = "1"
    from ovito import version_string
    from ovito.io import import_file
    from ovito.modifiers import AtomicStrainModifier
    from ovito.pipeline import StaticSource

    def their_frames(path: Path) -> list[Any]:
        pipeline = import_file(path, sort_particles=True)
        return [pipeline.compute(frame) for frame in range(_FRAMES)]

    peer = f"OVITO {version_string}"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.dump")
        _write_dump(path, later_states(state, _FRAMES))
        run = read_trajectory(path)
        frames = their_frames(path)
        gaps = run.box.wrap(run.positions[-1] - frames[-1].particles.positions)[0]
        ours, theirs = best_of(repeats, partial(read_trajectory, path), partial(their_frames, path))
    agreement = agreed("positions", np.abs(gaps).max(), 1e-5)
    yield Comparison("reading a frame of a dump", peer, ours / _FRAMES, theirs / _FRAMES, agreement)

    def their_d2min() -> np.ndarray:
        reference = StaticSource(data=frames[0])
        strain = AtomicStrainModifier(
            cutoff=REACH, output_nonaffine_squared_displacements=True, reference=reference
        )
        later = frames[1].clone()
        later.apply(strain)
        return np.array(later.particles["Nonaffine Squared Displacement"])

    our_d2min = partial(d2min, run.positions[0], run.positions[1], run.box)
    neighbours = np.bincount(pair_list(run.positions[0], run.box, REACH)[0])
    gaps = np.abs(their_d2min() / neighbours / our_d2min() - 1)
    ours, theirs = best_of(repeats, our_d2min, their_d2min)
    yield Comparison(
        "D²min of a frame", peer, ours, theirs, agreed("its ratio and 1", np.quantile(gaps, 0.99), 1e-3)
    )
