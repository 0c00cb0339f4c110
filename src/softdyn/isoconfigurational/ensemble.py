"""Each particle's mean displacement and share of bonds kept, over runs from one configuration.

These are the two targets of GlassBench (Jung et al., arXiv:2311.14752).
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from softdyn.core.seeds import generator
from softdyn.core.space import Frame
from softdyn.liquid.bonds import Bonds
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.potential import Liquid
from softdyn.storage.files import kept_array

TARGETS = ("displacement", "bonds")


def outcome(start: Frame, bonds: Bonds, later: Iterable[np.ndarray]) -> np.ndarray:
    """Both targets (2, times, N) of one run, from its unwrapped positions."""
    positions, _, box, _ = start
    rows = [(np.linalg.norm(frame - positions, axis=1), bonds.kept(frame, box)) for frame in later]
    return np.swapaxes(np.array(rows, np.float32), 0, 1)


class Means(NamedTuple):
    """Each is (2, times, N)."""

    values: np.ndarray
    variances: np.ndarray  # of those means; NaN for a single run

    @classmethod
    def of(cls, outcomes: Iterable[np.ndarray]) -> "Means":
        count = 0
        total = squares = np.zeros(1)
        for each in outcomes:
            count += 1
            total = total + each
            squares = squares + np.square(each, dtype=float)
        mean = total / count
        return cls(mean, (squares / count - mean**2).clip(0) / (count - 1 or np.nan))


@dataclass(frozen=True)
class Simulation:
    """Runs at constant energy, from new Maxwell velocities."""

    temperature: float
    times: Sequence[float]
    liquid: Liquid
    engine: str
    device: str
    seed: int

    def frames(self, start: Frame, rng: np.random.Generator) -> Iterator[np.ndarray]:
        positions, types, box, _ = start
        engine = create_engine(self.engine, types, box, self.device, liquid=self.liquid)
        state = protocols.thermalised(
            protocols.State(positions, positions, types, box), self.temperature, rng
        )
        for interval in np.diff(self.times, prepend=0):
            state = protocols.advanced(
                engine, state, *protocols.steps_for(interval, engine, self.temperature)
            )
            yield state.positions

    def run(self, start: Frame, configuration: int, run: int, kept_in: Path | None) -> np.ndarray:
        """One that is in the folder ``kept_in`` is not made again."""
        key = b"".join(
            [
                repr((self, start.box, configuration, run)).encode(),
                start.positions.tobytes(),
                start.types.tobytes(),
            ]
        )

        def simulated() -> np.ndarray:
            rng = generator(self.seed, "propensity", configuration, run)
            return outcome(start, Bonds.of(start, self.liquid), self.frames(start, rng))

        return (
            kept_array(kept_in / f"{hashlib.sha256(key).hexdigest()}.npy", simulated)
            if kept_in
            else simulated()
        )
