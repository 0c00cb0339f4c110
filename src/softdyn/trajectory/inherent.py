"""A trajectory's inherent states."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from softdyn.errors import located
from softdyn.md.interface import Engine
from softdyn.trajectory.store import frame_writer


def quench_series(
    frames: Iterable[tuple[int, np.ndarray]],
    engine: Engine,
    target: str | Path,
    tolerance: float,
    max_steps: int,
) -> dict[str, np.ndarray]:
    """Write the minimum of each (step, positions) to ``target``; returns a row about each quench."""
    rows = []
    with frame_writer(target, engine.types, engine.box) as writer:
        for index, (step, positions) in enumerate(frames):
            with located(f"frame {index}"):
                minimum = engine.quench(positions, tolerance, max_steps)
            writer.append(step, minimum.positions)
            rows.append((step, minimum.energy / len(positions), minimum.rms_force, minimum.force_calls))
    names = ("step", "inherent_energy", "rms_force", "force_calls")
    return {name: np.array(column) for name, column in zip(names, zip(*rows, strict=True), strict=True)}
