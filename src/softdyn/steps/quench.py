"""Inherent states: with one of softdyn's liquids on either engine, or by LAMMPS."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, Frame
from softdyn.core.workers import Workers
from softdyn.md import hessian, lammps_worker
from softdyn.md.engine import create_engine
from softdyn.md.interface import Engine, Minimiser, Minimum
from softdyn.md.lammps_input import Topology, named_files, read_lines, type_numbers, variables_of
from softdyn.md.lammps_quench import in_lammps
from softdyn.md.potential import KOB_ANDERSEN, Liquid
from softdyn.storage.files import digest
from softdyn.survey.makeup import contacts_of
from softdyn.trajectory.lammps_topology import topology_for_lammps
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.store.inherent import minimiser_of, require_quenchable, write_inherent_states
from softdyn.trajectory.store.resuming import remembering

# Kob-Andersen's quench from T = 4 moves the median particle by 0.44, and parts neighbours by 13%.
_FURTHEST = 0.65
_CONTACT_RATIOS = (0.94, 1.17)


def _require_plausible(frame: Frame, after: np.ndarray) -> None:
    """The right potential only takes the vibration away."""
    advice = "so this is not the frames' potential. Check its units, and which type is which species"
    if (move := np.median(np.linalg.norm(after - frame.positions, axis=1))) > _FURTHEST:
        raise SoftdynError(f"the quench moves half of the particles by over {move:.2g} diameters, {advice}")
    thermal, inherent = (contacts_of([each]) for each in (frame, frame._replace(positions=after)))
    least, most = _CONTACT_RATIOS
    for kind in thermal:
        if not least < (ratio := inherent[kind].value / thermal[kind].value) < most:
            raise SoftdynError(
                f"the quench changes the distance between neighbours by {ratio - 1:+.0%}, {advice}"
            )


def _species_for_lammps(frames: FrameSeries) -> list[str]:
    """Types that only stood for sizes are one type."""
    return ["1"] if frames.species == ["all"] and frames.is_polydisperse else frames.species


@dataclass(frozen=True)
class Quencher:
    liquid: Liquid = KOB_ANDERSEN
    lammps_file: str | Path | None = None  # it takes the place of the liquid
    length_unit: float = 1.0  # of the frames, in that file's unit
    tolerance: float = defaults.FORCE_TOLERANCE
    max_steps: int = defaults.QUENCH_STEPS
    engine_for: Callable[[Box], Engine] | None = None  # by default the built-in one, on one thread
    topology: Path | None = None  # where the bonds of molecules are listed

    def _bonded(self, frames: FrameSeries) -> Topology | None:
        """Without its bonds, a quench would pull a molecule apart."""
        if not (molecules := frames.labels.molecules):
            return None
        topology = topology_for_lammps(self.topology) if self.topology and len(molecules.bonds) else None
        if not topology:
            raise SoftdynError(
                "its particles form molecules, which a quench with no bonds would pull apart. Give a LAMMPS "
                "data file or a GSD file that lists the bonds as --topology (or topology), or else --average"
            )
        return topology

    def require_suited(self, frames: FrameSeries) -> None:
        if frames.frozen.any():
            raise SoftdynError(
                f"{frames.frozen.sum()} of its particles never move, and a quench would free them. Give "
                "--average, or frames that you have minimised with those particles held"
            )
        if not self.lammps_file:
            require_quenchable(frames, self.liquid)
        elif not self._bonded(frames):
            type_numbers(read_lines(self.lammps_file), _species_for_lammps(frames), frames.labels.elements)

    def _lammps(self, frames: FrameSeries, threads: int) -> AbstractContextManager[Callable[..., Any]]:
        assert self.lammps_file
        system = frames.types, _species_for_lammps(frames), self.length_unit
        limits = self.tolerance, self.max_steps
        atoms = frames.labels.charges, frames.labels.elements
        return in_lammps(self.lammps_file, *system, *limits, *atoms, threads, self._bonded(frames))

    @contextmanager
    def _minimiser(self, frames: FrameSeries, threads: int) -> Iterator[Minimiser]:
        if not self.lammps_file:
            built_in = partial(create_engine, "builtin", frames.types, liquid=self.liquid)
            yield minimiser_of(self.engine_for or built_in, self.tolerance, self.max_steps)
            return
        with self._lammps(frames, threads) as run:

            def minimise(frame: Frame) -> Minimum:
                found = run(lammps_worker.minimum, frame)
                return replace(found, positions=found.positions / self.length_unit)

            yield minimise

    @contextmanager
    def vibrations(
        self, frames: FrameSeries, threads: int
    ) -> Iterator[Callable[[Frame], hessian.Vibrations]]:
        if not self.lammps_file:
            yield partial(hessian.vibrations, liquid=self.liquid)
            return
        with self._lammps(frames, threads) as run:
            yield lambda frame: run(lammps_worker.vibrations, frame, defaults.SOFT_MODES)

    def _method(self, frames: FrameSeries) -> object:
        """All but the positions that a minimum depends on."""
        file = self.lammps_file
        potential: object = self.liquid
        if file:
            potential = read_lines(file), *map(digest, named_files(file)), *variables_of(file)
            if frames.labels.molecules:
                potential = potential, self._bonded(frames)
        charges = np.asarray(frames.labels.charges, float).tobytes()
        atoms = frames.species, frames.labels.elements, frames.types.tobytes(), charges
        return potential, self.tolerance, self.length_unit, atoms

    def fingerprint(self, frames: FrameSeries) -> bytes:
        return hashlib.sha256(repr((*map(digest, frames.paths), self._method(frames))).encode()).digest()

    def write(
        self,
        frames: FrameSeries,
        target: str | Path,
        workers: Workers,
        resume_in: Path | None = None,
        fingerprint: bytes = b"",
    ) -> dict[str, np.ndarray]:
        """Returns a row about each quench.

        Minima that an earlier try left in ``resume_in`` are used again.
        """
        first, _ = frames.configuration(0)
        with self._minimiser(frames, workers.threads) as minimise:

            def minimise_and_check(frame: Frame) -> Minimum:
                found = minimise(frame)
                if frames.is_imported and np.array_equal(frame.positions, first):
                    _require_plausible(frame, found.positions)
                return found

            remembered = remembering(minimise_and_check, resume_in, self._method(frames))
            return write_inherent_states(frames, remembered, target, workers, fingerprint)
