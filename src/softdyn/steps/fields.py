"""A value for each A particle in each frame: p_hop, D²min or the descriptor."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from softdyn.core.space import analysed
from softdyn.storage import artifacts
from softdyn.trajectory.store.frames import FrameSeries

NAMES = ("p_hop", "d2min", "softness")


@dataclass(frozen=True)
class Fields:
    """A run's frames, and its tables of ``frame, particle, <name>`` and of events, in one file or more.

    The frames are in diameters, and the tables in a unit in which the diameter is ``diameter``.
    """

    frames: FrameSeries
    files: dict[str, Sequence[str | Path]] = field(default_factory=dict)
    diameter: float = 1.0

    @property
    def particles(self) -> np.ndarray:
        return np.flatnonzero(analysed(self.frames.types))

    @property
    def names(self) -> list[str]:
        return [name for name in NAMES if name in self.files]

    def _scale(self, name: str) -> float:
        """p_hop and D²min are squared lengths."""
        return 1.0 if name == "softness" else self.diameter**2

    def as_stored(self, name: str) -> Iterator[np.ndarray]:
        return artifacts.frame_rows(self.files[name], name, len(self.particles))

    def read(self, name: str) -> Iterator[np.ndarray]:
        """In diameters."""
        return (row / self._scale(name) for row in self.as_stored(name))

    def events(self) -> Iterator[dict[str, np.ndarray]]:
        return (batch for path in self.files["events"] for batch in artifacts.read_batches(path))

    def table(
        self, name: str, rows: Iterable[np.ndarray], first_frame: int = 0
    ) -> Iterator[artifacts.Columns]:
        """The batches that `read` reads back."""
        scaled = (row * self._scale(name) for row in rows)
        return map(self.frames.labelled, artifacts.frame_batches(scaled, self.particles, name, first_frame))
