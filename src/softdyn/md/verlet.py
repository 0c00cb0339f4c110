"""One part's share of a velocity-Verlet step."""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import clusters, simd, wide
from softdyn.kernels.jit import routine
from softdyn.md import pairs
from softdyn.md.lists import PackedSystem

SCALE, KICK, DRIFT, STEP = range(4)  # entries of `Motion.state`
SQUARES, FASTEST2 = range(2)  # columns of `Motion.notes`: the sum and the largest of the squared speeds


class Motion(NamedTuple):
    velocities: np.ndarray
    state: np.ndarray
    notes: np.ndarray


@routine
def kick_and_drift(system: PackedSystem, motion: Motion, part: int) -> None:
    """v = scale v + kick F, and then x += drift v."""
    scale = motion.state[SCALE]
    kick = motion.state[KICK]
    drift = motion.state[DRIFT]
    squares = fastest2 = simd.to_double(wide.zeros())
    for cluster in range(system.edges[part], system.edges[part + 1]):
        (fx, fy, fz) = pairs.force_on(system, cluster)
        (vx, vy, vz) = clusters.load3(motion.velocities, cluster)
        vx = vx * scale + simd.to_double(fx) * kick
        vy = vy * scale + simd.to_double(fy) * kick
        vz = vz * scale + simd.to_double(fz) * kick
        x, y, z = clusters.load3(system.positions, cluster)
        clusters.store3(motion.velocities, cluster, vx, vy, vz)
        clusters.store3(system.positions, cluster, x + vx * drift, y + vy * drift, z + vz * drift)
        speed2 = clusters.squared((vx, vy, vz))
        squares = squares + speed2
        fastest2 = simd.maximum(fastest2, speed2)
    motion.notes[part, SQUARES] = simd.total(squares)
    motion.notes[part, FASTEST2] = simd.largest(fastest2)
