"""Minima kept on disk as they are found, so that an interrupted quench goes on where it stopped."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from softdyn.core.space import Frame
from softdyn.md.interface import Minimiser, Minimum
from softdyn.storage.files import kept_array


def remembering(minimise: Minimiser, folder: Path | None, method: object) -> Minimiser:
    """A minimum is used again only for the very same frame, and a ``method`` that prints the same."""
    if folder is None:
        return minimise

    def minimise_once(frame: Frame) -> Minimum:
        key = frame.positions.tobytes() + np.asarray(frame.diameters, float).tobytes()
        path = folder / f"{hashlib.sha256(key + repr((frame.box, method)).encode()).hexdigest()}.npy"

        def minimum() -> np.ndarray:
            found = minimise(frame)
            return np.vstack([found.positions, [found.energy, found.rms_force, found.force_calls]])

        stored = kept_array(path, minimum)
        energy, rms_force, force_calls = stored[-1].tolist()
        return Minimum(stored[:-1], energy, rms_force, int(force_calls))

    return minimise_once


@contextmanager
def kept_until_done(folder: Path) -> Iterator[Path]:
    """The folder outlives an error or an interruption, and nothing else."""
    yield folder
    shutil.rmtree(folder, ignore_errors=True)
