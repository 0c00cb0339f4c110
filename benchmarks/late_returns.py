"""Hops at T = 0.42 that are undone too late for a short run to see: python benchmarks/late_returns.py FILE.

FILE keeps the inherent states, which take a quarter of an hour. A hop here is a move between two of them that
is long enough for p_hop to count. The share that lasts is then found as in the workflow, from pieces of the
run of several lengths.
"""

import sys
from pathlib import Path

import numpy as np

import softdyn
from softdyn.core import defaults
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat
from softdyn.rearrangements.pushes import undoers

TEMPERATURE = 0.42
INTERVAL = 128  # τ
INTERVALS = 80
PIECES = (8, 2, 1)
BLOCKS = 8  # of particles, by their octant of the box


def simulate(path: Path) -> None:
    state = softdyn.reference_state(TEMPERATURE)
    engine = create_engine("builtin", state.types, state.box)
    bath = Thermostat(TEMPERATURE, defaults.THERMOSTAT_TIME, np.random.default_rng(defaults.SEED))
    steps, timestep = protocols.steps_for(INTERVAL, engine, TEMPERATURE)
    samples = protocols.run(engine, state, steps * np.arange(INTERVALS + 1), timestep, bath)
    minima = [softdyn.quench(sample.state.positions, state.types, state.box, threads=1) for sample in samples]
    np.save(path, np.array(minima)[:, state.types == 0])


def lasting_hops(positions: np.ndarray, pieces: int, block_of: np.ndarray) -> np.ndarray:
    """In each block, the lasting share of the hops in the middle halves of the pieces."""
    counts = np.zeros((2, BLOCKS))
    for moves in np.split(np.diff(positions, axis=0), pieces):
        frame, particle = np.nonzero(np.square(moves).sum(axis=2) > defaults.HOP_THRESHOLD)
        lasts = undoers(particle, moves[frame, particle]) < 0
        in_the_middle = np.abs(frame + 0.5 - len(moves) / 2) < len(moves) / 4
        for row, chosen in zip(counts, (in_the_middle & lasts, in_the_middle), strict=True):
            row += np.bincount(block_of[particle[chosen]], minlength=BLOCKS)
    return counts


def main(path: Path) -> None:
    if not path.exists():
        simulate(path)
    positions = np.load(path)
    block_of = (softdyn.reference_state(TEMPERATURE).box.fractions(positions[0]) % 1 > 0.5) @ [1, 2, 4]
    counts = np.array([lasting_hops(positions, pieces, block_of) for pieces in PIECES])
    totals = counts.sum(axis=2, keepdims=True)
    shares = np.concatenate([totals, totals - counts], axis=2)  # of all blocks, and then without each
    shares = shares[:, 0] / shares[:, 1]
    for pieces, own in zip(PIECES, shares, strict=True):
        values, errors = zip(
            *((each[0], each[1:].std() * np.sqrt(BLOCKS - 1)) for each in (own, shares[0] / own)), strict=True
        )
        print(
            f"Runs of {INTERVAL * INTERVALS // pieces} τ: {values[0]:.3f} ± {errors[0]:.3f} of the "
            "hops last. "
            f"The shortest runs overstate that by {values[1]:.2f} ± {errors[1]:.2f}."
        )


main(Path(sys.argv[1]).with_suffix(".npy"))
