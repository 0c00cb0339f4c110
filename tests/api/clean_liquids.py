"""Ordinary liquids at rest, from LAMMPS."""

from typing import NamedTuple

import numpy as np

from softdyn.md.lammps_worker import start_lammps

REPULSIVE = 2 ** (1 / 6)


def lennard_jones(cutoff, *pairs):
    return f"pair_style lj/cut {cutoff}\n" + "".join(
        f"pair_coeff {types} {depth} {size} {cutoff * size}\n" for types, depth, size in pairs
    )


# Each liquid's potential, its share of type 2, and the density and temperature that the sweep is centred on.
LIQUIDS = {
    "soft spheres": ("pair_style soft 1.2\npair_coeff * * 40", 0.0, 0.9, 1.0),
    "wca": (lennard_jones(REPULSIVE, ("1 1", 1, 1), ("1 2", 1.5, 0.8), ("2 2", 0.5, 0.88)), 0.2, 1.15, 0.8),
    "unequal": (lennard_jones(REPULSIVE, ("1 1", 1, 1), ("1 2", 1, 0.7), ("2 2", 1, 0.4)), 0.6, 1.7, 0.7),
    "gel": (lennard_jones(2.5, ("* *", 1, 1)), 0.0, 0.3, 0.35),
    "molecules": (
        lennard_jones(2.0, ("1 1", 1, 1), ("1 2", 0.1, 0.5), ("2 2", 0.1, 0.3))
        + "bond_style harmonic\nbond_coeff 1 300 0.3",
        2 / 3,
        2.1,
        1.0,
    ),
}


class Point(NamedTuple):
    """``temperature`` and ``density`` are factors on the liquid's own."""

    liquid: str
    dimensions: int = 3
    temperature: float = 1.0
    density: float = 1.0
    particles: int = 300
    interval: float = 0.4


def _start(point, side, share):
    """Positions on a lattice, and types. A molecule is three particles in a row."""
    is_molecular = point.liquid == "molecules"
    count = point.particles // 3 if is_molecular else point.particles
    across = int(np.ceil(count ** (1 / point.dimensions)))
    sites = np.indices([across] * point.dimensions).reshape(point.dimensions, -1).T
    sites = np.random.default_rng(0).permutation(sites)[:count]
    positions = np.pad((sites + 0.5) * side / across, ((0, 0), (0, 3 - point.dimensions)))
    if is_molecular:
        arms = np.array([[0, 0, 0], [0.3, 0, 0], [0, 0.3, 0]])
        return (positions[:, None] + arms).reshape(-1, 3), np.tile([1, 2, 2], count)
    return positions, 1 + (np.arange(count) >= (1 - share) * count)


def simulated(point, frames=16):
    """Unwrapped positions (frames, N, dimensions), types from 0, and the box. The centre stays in place."""
    potential, share, density, temperature = LIQUIDS[point.liquid]
    temperature *= point.temperature
    density *= point.density * (0.85 if point.dimensions == 2 else 1)
    side = (point.particles / density) ** (1 / point.dimensions)
    positions, types = _start(point, side, share)
    depth = (0, side) if point.dimensions == 3 else (-0.5, 0.5)
    lammps = start_lammps()
    lammps.commands_string(
        f"dimension {point.dimensions}\natom_style bond\natom_modify map array\n"
        f"region box block 0 {side} 0 {side} {depth[0]} {depth[1]}\n"
        "create_box 2 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 4\nmass * 1\n"
    )
    lammps.create_atoms(
        len(types), list(range(1, len(types) + 1)), types.tolist(), positions.ravel().tolist()
    )
    lammps.commands_string(potential)
    if point.liquid == "molecules":
        for centre in range(1, len(types), 3):
            for arm in (1, 2):
                is_last = centre + arm == len(types)
                lammps.command(
                    f"create_bonds single/bond 1 {centre} {centre + arm} special {is_last}".lower()
                )
    lammps.commands_string(
        "fix plane all enforce2d\n"
        * (point.dimensions == 2)
        + f"minimize 0 0 100 1000\ntimestep 0.004\nvelocity all create {temperature} 1 mom yes\n"
        f"fix step all nve\nfix bath all temp/csvr {temperature} {temperature} 0.5 1\n"
        "compute unwrapped all property/atom xu yu zu\nrun 1500"
    )
    run = []
    for _ in range(frames):
        lammps.command(f"run {round(point.interval / 0.004)} post no")
        run.append(np.reshape(lammps.gather("c_unwrapped", 1, 3), (-1, 3))[:, : point.dimensions])
    lammps.close()
    return np.array(run), types - 1, [side] * point.dimensions
