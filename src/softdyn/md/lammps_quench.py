"""Inherent states and their soft modes, under any potential that LAMMPS has."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.core.extras import extra
from softdyn.core.space import Frame
from softdyn.md import lammps_worker
from softdyn.md.lammps_input import Topology, before_and_after_the_box, named_types, read_lines, type_numbers

_IDLE_SECONDS = 60  # after which a worker ends, as it must if softdyn was killed


@contextmanager
def in_lammps(
    file: str | Path,
    types: np.ndarray,
    species: Sequence[str],
    length_unit: float,
    tolerance: float = defaults.FORCE_TOLERANCE,
    max_steps: int = defaults.QUENCH_STEPS,
    charges: np.ndarray | None = None,
    elements: Sequence[str] = (),
    threads: int = 1,
    topology: Topology | None = None,
) -> Iterator[Callable[..., Any]]:
    """A function that runs one of `lammps_worker`'s on a frame, whose lengths are in ``length_unit``.

    It may crash, so it runs in other processes.
    """
    import loky

    extra("lammps", "a quench by LAMMPS")
    lines = read_lines(file)
    if not topology and any(line.command == "bond_style" and line.words[1:] != ["none"] for line in lines):
        raise SoftdynError(f"{file}: it has a bond_style, and the frames have no bonds; give --topology")
    numbers = types if topology else np.array(type_numbers(lines, species, elements))[types]
    kinds = max([int(numbers.max()), *named_types(lines)])
    folder = Path(file).expanduser().absolute().parent
    scripts = tempfile.TemporaryDirectory(prefix="softdyn")
    texts = (*before_and_after_the_box(file), topology.text if topology else "")
    for name, text in zip(("before", "after", "data"), texts, strict=True):
        Path(scripts.name, name).write_text(text + "\n", encoding="utf-8")
    job = lammps_worker.LammpsSetup(
        str(file), folder, lines, Path(scripts.name).absolute(), topology.style if topology else None,
        numbers, kinds, charges, length_unit, tolerance, max_steps,
    )  # fmt: skip
    workers = loky.ProcessPoolExecutor(threads, timeout=_IDLE_SECONDS, env={"OMP_NUM_THREADS": "1"})

    def run(task: Callable[..., Any], frame: Frame, *rest: Any) -> Any:
        if np.isnan(frame.positions).any():
            raise SoftdynError("particles are absent, so it cannot be quenched; --average needs no potential")
        try:
            return workers.submit(task, job, frame.in_unit(1 / length_unit), *rest).result()
        except loky.BrokenProcessPool as error:
            status = ", ".join(re.findall(r"[A-Z]+\(-?\d+\)", str(error))) or "a crash"
            raise SoftdynError(f"LAMMPS ended with {status} as it ran {file}") from None

    try:
        yield run
    finally:
        workers.shutdown(kill_workers=True)
        scripts.cleanup()
