"""The temperature of a velocity-Verlet run.

Its velocities at whole steps are too slow: their square lacks a share ω²dt²/4, which is 0.66% in this liquid
at dt = 0.0075. The positions feel the temperature of the velocities half a step away, v ± F dt/2.
"""

import numpy as np

_MOST_EXCESS = 0.5  # of a bath's temperature; only a start with overlapping particles has such forces


def temperature_of(kinetic_energy: float, particles: int) -> float:
    """By equipartition, with the total momentum fixed."""
    return 2 * kinetic_energy / (3 * particles - 3)


def half_step_excess(forces: np.ndarray, timestep: float) -> float:
    """The kinetic energy of the half steps on either side, averaged, less that of the whole step."""
    return timestep**2 / 8 * float(np.square(forces).sum())


def whole_step_temperature(temperature: float, forces: np.ndarray, timestep: float) -> float:
    """What the whole steps read when the half steps are at ``temperature``."""
    excess = temperature_of(half_step_excess(forces, timestep), len(forces))
    return temperature - min(excess, _MOST_EXCESS * temperature)
