"""A value for each A particle in each frame: p_hop, D²min or the descriptor."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from softdyn.space import analysed
from softdyn.storage import artifacts
from softdyn.trajectory.store import FrameSeries

NAMES = ("p_hop", "d2min", "softness")
LABELS = {"p_hop": "p_hop", "d2min": "D²min", "softness": "softness"}


@dataclass(frozen=True)
class Fields:
    """A run's frames, and its tables of ``frame, particle, <name>`` and of events, in one file or more."""

    frames: FrameSeries
    files: dict[str, Sequence[str | Path]] = field(default_factory=dict)

    @property
    def particles(self) -> np.ndarray:
        return np.flatnonzero(analysed(self.frames.types))

    @property
    def names(self) -> list[str]:
        return [name for name in NAMES if name in self.files]

    def read(self, name: str) -> Iterator[np.ndarray]:
        return artifacts.frame_rows(self.files[name], name, len(self.particles))

    def events(self) -> Iterator[dict[str, np.ndarray]]:
        return (batch for path in self.files["events"] for batch in artifacts.read_batches(path))

    def table(
        self, name: str, rows: Iterable[np.ndarray], first_frame: int = 0
    ) -> Iterator[artifacts.Columns]:
        """The batches that `read` reads back."""
        return map(self.frames.labelled, artifacts.frame_batches(rows, self.particles, name, first_frame))
