"""The scalar that stands for each A particle's structure: softness, its energy, or the user's own."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Frame, analysed
from softdyn.core.workers import ALONE, Workers
from softdyn.md.engine import energies_of
from softdyn.md.hessian import vibrations
from softdyn.md.potential import KOB_ANDERSEN, Liquid
from softdyn.storage.artifacts import read_batches
from softdyn.trajectory.store.frames import FrameSeries

if TYPE_CHECKING:  # it is slow to import, and planning a run reads these records
    from softdyn.softness.model import SoftnessModel

OfFrame = Callable[["Descriptor", Frame], np.ndarray]
_COLUMNS = ("temperature", "replica", "frame", "particle", "value")


@dataclass(frozen=True)
class Descriptor:
    """A number for each particle. `given` binds what it is computed with."""

    name: str
    label: str  # on an axis
    of_frame: OfFrame | None  # None for values that the user brings
    basis: str | None = None  # if it is learned
    needs_potential: bool = False
    model: SoftnessModel | None = None
    liquid: Liquid = KOB_ANDERSEN

    def given(self, model: SoftnessModel | None = None, liquid: Liquid = KOB_ANDERSEN) -> Descriptor:
        return replace(self, model=model, liquid=liquid)

    def values(
        self, frames: FrameSeries, indices: Sequence[int] | None = None, workers: Workers = ALONE
    ) -> Iterator[np.ndarray]:
        """Those of the A particles, for each frame."""
        assert self.of_frame
        rows = frames.map(partial(self.of_frame, self), indices, workers, self.name)
        return (row[analysed(frames.types)] for row in rows)


def _softness(descriptor: Descriptor, frame: Frame) -> np.ndarray:
    assert descriptor.model
    return descriptor.model.of_frame(frame)


def _energy(descriptor: Descriptor, frame: Frame) -> np.ndarray:
    return energies_of(frame, descriptor.liquid)


def _soft_modes(descriptor: Descriptor, frame: Frame) -> np.ndarray:
    """The logarithm, since the fits take a descriptor for Gaussian."""
    return np.log(vibrations(frame, descriptor.liquid).weights)


_LISTED = [
    Descriptor("softness", "softness $S$", _softness, basis="paper"),
    Descriptor("averaged", "averaged softness $S$", _softness, basis="averaged"),
    Descriptor("energy", r"inherent energy $S\ /\ \epsilon_{AA}$", _energy, needs_potential=True),
    Descriptor("soft_modes", "ln of the weight in soft modes, $S$", _soft_modes, needs_potential=True),
    Descriptor("table", "your descriptor $S$", None),
]
DESCRIPTORS = {descriptor.name: descriptor for descriptor in _LISTED}


def computed_together(
    frames: FrameSeries,
    models: Sequence[SoftnessModel],
    indices: Sequence[int] | np.ndarray,
    workers: Workers = ALONE,
) -> Iterator[np.ndarray]:
    """Each frame's softness (models, A particles), for models on one basis. One by one takes far longer."""
    (basis,) = {model.basis for model in models}
    weights = basis.folded(np.array([model.weights for model in models]))
    intercepts = np.array([model.intercept for model in models])

    rows = frames.map(lambda frame: basis.weighted(frame, weights), indices, workers, "softness")
    return ((row[analysed(frames.types)] + intercepts).T for row in rows)


def tabulated(
    path: str | Path, temperature: float, replica: int, frames: range, types: np.ndarray
) -> Iterator[np.ndarray]:
    """For each of ``frames``, the values in a user's table, whose rows may come in any order."""
    large = np.flatnonzero(analysed(types))
    matched = 0
    with tempfile.TemporaryFile() as spill:
        values = np.memmap(spill, np.float64, "w+", shape=(len(frames), len(types)))
        values[:] = np.nan
        for batch in read_batches(path, _COLUMNS):
            for name in _COLUMNS:
                if batch[name].dtype.kind not in ("iuf" if name in ("temperature", "value") else "iu"):
                    raise SoftdynError(
                        f"{path}: column {name} has the wrong type ({batch[name].dtype}), or gaps"
                    )
            run = np.isclose(batch["temperature"], temperature, rtol=1e-6) & (batch["replica"] == replica)
            mine = run & (frames.start <= batch["frame"]) & (batch["frame"] < frames.stop)
            frame = batch["frame"][mine] - frames.start
            particle = batch["particle"][mine]
            if ((particle < 0) | (particle >= len(types))).any():
                raise SoftdynError(f"{path}: particle must count from 0 to {len(types) - 1}, in id order")
            values[frame, particle] = batch["value"][mine]
            matched += int(np.sum(analysed(types[particle])))
        where = f"{path}, T = {temperature:g}, replica {replica}"
        if matched > len(frames) * len(large):
            raise SoftdynError(f"{where}: a particle has more than one value in a frame")
        for frame, row in zip(frames, values, strict=True):
            for particle in large[~np.isfinite(row[large])][:1]:
                raise SoftdynError(f"{where}, frame {frame}: particle {particle} has no finite value")
            yield np.array(row[large])
