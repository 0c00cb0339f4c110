"""The cage state: each particle's mean position while none may leave its cage.

The idea is that of Alkemade, Smallenburg and Filion, J. Chem. Phys. 158, 134512, who sample by Monte Carlo.
"""

from typing import NamedTuple

import numpy as np

from softdyn.core import defaults
from softdyn.md import protocols
from softdyn.md.interface import Engine, Thermostat

RADIUS = 0.5  # of the cage, about a particle's first place
_SAMPLES = 200
_INTERVAL = 0.15  # between them, which is less than a vibration


class CageState(NamedTuple):
    positions: np.ndarray
    variances: np.ndarray  # the mean square about them


def cage_state(engine: Engine, start: np.ndarray, temperature: float) -> CageState:
    """By MD, in which a particle that is leaving its cage is turned back. The seed is fixed."""
    rng = np.random.default_rng(0)
    bath = Thermostat(temperature, defaults.THERMOSTAT_TIME, rng)
    state = protocols.thermalised(protocols.State(start, start, engine.types, engine.box), temperature, rng)
    positions = start
    velocities = state.velocities
    total = np.zeros_like(start)
    total_squares = np.zeros(len(start))
    for _ in range(_SAMPLES):
        positions, velocities = engine.run(
            positions, velocities, *protocols.steps_for(_INTERVAL, engine, temperature), bath
        )
        moves = positions - start
        squares = np.square(moves).sum(axis=1)
        outward = (moves * velocities).sum(axis=1)
        leaving = (squares > RADIUS**2) & (outward > 0)
        velocities[leaving] -= 2 * (outward / squares)[leaving, None] * moves[leaving]
        total += moves
        total_squares += squares
    mean = total / _SAMPLES
    return CageState(start + mean, total_squares / _SAMPLES - np.square(mean).sum(axis=1))
