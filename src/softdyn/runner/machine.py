"""This machine's name and speed, against the one on which `costs` was measured."""

import platform
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

# The two trials' seconds on that machine.
_ENGINE_SECONDS = 0.025
_PYTHON_SECONDS = 0.045
_PARTICLES = 864
_STEPS = 150
_TRIALS = 12


class Slowness(NamedTuple):
    """Factors on the costs of the built-in engine, and of everything else."""

    engine: float = 1.0
    other: float = 1.0


def processor() -> str:
    with suppress(OSError, TypeError):
        return re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]  # type: ignore[index]
    return platform.processor() or platform.machine()


def _usual_seconds(work: Callable[[], object]) -> float:
    """In processor time, which other programs hardly change."""
    marks = [time.thread_time()]
    for _ in range(_TRIALS):
        work()
        marks.append(time.thread_time())
    return float(np.mean(np.diff(marks)[1:]))  # the first may compile


def measure() -> Slowness:
    """A second or two. The first time it also compiles the engine, which the first job would do."""
    from softdyn.md import protocols
    from softdyn.md.engine import create_engine

    rng = np.random.default_rng(0)
    state = protocols.thermalised(protocols.lattice_state(_PARTICLES, 1.2, rng), 0.5, rng)
    engine = create_engine("builtin", state.types, state.box)
    return Slowness(
        _usual_seconds(lambda: protocols.advanced(engine, state, _STEPS, 0.005)) / _ENGINE_SECONDS,
        _usual_seconds(lambda: sorted(str(k * k) for k in range(100_000))) / _PYTHON_SECONDS,
    )
