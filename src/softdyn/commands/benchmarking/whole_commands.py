"""Whole commands on one thread, each in a process of its own, beside another release."""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from softdyn.commands.benchmarking.timing import Comparison, agreed
from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.md.engine import create_engine
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.store.frames import frame_writer
from softdyn.trajectory.store.reference_states import reference_state

_FRAMES = (14, 200)
_STEPS = 134  # between frames, which are 1 τ apart
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _write_inherent_states(folder: Path) -> None:
    state = reference_state(0.47)
    engine = create_engine("builtin", state.types, state.box)
    positions = state.positions
    velocities = state.velocities
    minima = []
    for _ in range(max(_FRAMES)):
        minima.append(engine.quench(positions, defaults.FORCE_TOLERANCE, defaults.QUENCH_STEPS).positions)
        positions, velocities = engine.run(positions, velocities, _STEPS, 1 / _STEPS)
    for count in _FRAMES:
        with frame_writer(folder / f"{count}.gsd", state.types, state.box) as writer:
            for index, minimum in enumerate(minima[:count]):
                writer.append(_STEPS * index, minimum)


def _processor_seconds(words: list[str], folder: Path, checkout: Path | None) -> float:
    source = {"PYTHONPATH": str(checkout.absolute() / "src")} if checkout else {}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [
        sys.executable,
        "-m",
        "softdyn",
        *words,
        "--threads",
        "1",
        "-o",
        "theirs" if checkout else "ours",
    ]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | _ONE_THREAD | source, capture_output=True, text=True
    )
    if done.returncode:
        raise SoftdynError(f"softdyn {' '.join(words)} failed: {done.stderr.strip()}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def commands(checkout: Path, repeats: int) -> Iterator[Comparison]:
    """``checkout`` holds the source of the other release."""
    if not (checkout / "src" / "softdyn").is_dir():
        raise SoftdynError(f"{checkout} holds no checkout of softdyn")
    with tempfile.TemporaryDirectory() as scratch:
        _write_inherent_states(Path(scratch))
        for count in _FRAMES:
            folder = Path(scratch, str(count))
            folder.mkdir()
            words = ["analyze", f"../{count}.gsd", "--model", "reference", "--d2min"]
            turns = repeats + (count == min(_FRAMES))  # the first compiles
            rounds = [
                [_processor_seconds(words, folder, side) for side in (None, checkout)] for _ in range(turns)
            ]
            ours, theirs = (
                read_columns(folder / side / "softness.parquet")["softness"] for side in ("ours", "theirs")
            )
            agreement = agreed("S over its spread", abs(ours - theirs).max() / theirs.std(), 1e-3)
            own_time, their_time = map(min, zip(*rounds, strict=True))
            yield Comparison(f"analyze of {count} frames", str(checkout), own_time, their_time, agreement)
