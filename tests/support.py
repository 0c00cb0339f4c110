"""What several test modules share."""

import gc
import os
import sys
import tracemalloc
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from softdyn import Trajectory, TRSPParameters
from softdyn.core.space import Box
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat
from softdyn.trajectory.store.reference_states import state_at_rest

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("SOFTDYN_TEST_DATA", ROOT.parent / "shared" / "data"))
PUBLISHED = DATA / "rumd" / "kablj_prl_2022_end.xyz.gz"

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the published data is absent; set SOFTDYN_TEST_DATA"
)
needs_hoomd = pytest.mark.hoomd
ENGINES = ["builtin", pytest.param("hoomd", marks=needs_hoomd)]


def peak_memory(function, *arguments, **options):
    """The most bytes that a call holds, with garbage collected as often as Python usually does."""
    thresholds = gc.get_threshold()
    gc.set_threshold(700)
    tracemalloc.start()
    try:
        # pathlib interns each name, and now and then that makes Python rebuild a table of some megabytes.
        with patch.object(sys, "intern", str):
            function(*arguments, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        gc.set_threshold(*thresholds)


def parameters(**changes):
    """Invented values, mild enough that no eigenvalue is capped."""
    values = {
        "softness_variance": 1.5, "mean_intercept": 1.4, "mean_slope": -0.5, "correlation_amplitude": 1.2,
        "softness_length": 1.0, "lattice_spacing": 1.1, "rearrangement_duration": 4.0, "kick_on_site": 0.6,
        "kick_amplitude": 0.8, "kick_length": 2.0, "kick_correlation_amplitude": 1.1,
        "kick_correlation_length": 0.9, "epsilon_0": 6.0, "epsilon_1": -1.1, "epsilon_2": 0.08,
        "entropy_0": 6.0, "onset_temperature": 0.8,
    }  # fmt: skip
    return TRSPParameters(**values | changes)


def scattered(count, box, seed):
    """A jittered lattice of mixed types in random order, spread over several periodic images."""
    rng, side = np.random.default_rng(seed), int(np.ceil(count ** (1 / 3)))
    cells = rng.permutation(np.indices((side,) * 3).reshape(3, -1).T)[:count]
    fractions = (cells + rng.uniform(-0.1, 0.1, (count, 3))) / side + rng.integers(-2, 3, (count, 3))
    return fractions @ Box(*box).matrix.T, (rng.random(count) < 0.25).astype(int)


def separations(positions, box):
    """Minimum-image vectors (N, N, 3) from i to j."""
    edges = Box(*box).matrix
    fractions = (positions[None] - positions[:, None]) @ np.linalg.inv(edges).T
    return (fractions - np.rint(fractions)) @ edges.T


def simulated(temperature, frames, interval, start=0.6):
    """A thermostatted run of Kob-Andersen from the small shipped state at ``start``."""
    state = state_at_rest(start, 1300)
    engine = create_engine("builtin", state.types, state.box)
    bath = Thermostat(temperature, 0.5, np.random.default_rng(0))
    state = protocols.reheated(engine, state, 400, 0.005, bath)
    steps = round(interval / 0.005) * np.arange(frames)
    positions = [sample.state.positions for sample in protocols.run(engine, state, steps, 0.005, bath)]
    return Trajectory(np.array(positions), state.types, state.box, steps)
