"""A trajectory's inherent states, or the averages that stand in for them."""

import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, Frame
from softdyn.core.workers import ALONE, Workers
from softdyn.md.interface import Engine, Minimiser, Minimum
from softdyn.md.potential import KOB_ANDERSEN, Liquid
from softdyn.md.recognition import require_liquid
from softdyn.trajectory.store.frames import FrameSeries, frame_writer

QUENCH_OF = "softdyn/quench_of"  # the fingerprint of the frames and the potential
COLUMNS = ("step", "inherent_energy", "rms_force", "force_calls")


def minimiser_of(engine_for: Callable[[Box], Engine], tolerance: float, max_steps: int) -> Minimiser:
    """Each thread keeps an engine of its own for as long as the box stays the same."""
    own = threading.local()

    def minimise(frame: Frame) -> Minimum:
        if not hasattr(own, "engine") or own.engine.box != frame.box:
            own.engine = engine_for(frame.box)
        return own.engine.quench(frame.positions, tolerance, max_steps)

    return minimise


def write_inherent_states(
    frames: FrameSeries,
    minimise: Minimiser,
    target: str | Path,
    workers: Workers = ALONE,
    fingerprint: bytes = b"",
) -> dict[str, np.ndarray]:
    """Minimise each frame in its own box, and store it in the files' unit. Returns a row for each."""

    def quenched(frame: Frame) -> tuple[Frame, Minimum]:
        return frame, minimise(frame._replace(box=frame.box.reduced()))

    rows = []
    minima = frames.map(quenched, None, workers, "quenching")
    unit = frames.unit
    with frame_writer(target, frames.types, frames.box.scaled(unit), frames.species) as writer:
        for index, ((positions, _, box, diameters), minimum) in enumerate(minima):
            paths = unit * (frames[index] + minimum.positions - positions) if frames.box_changes else None
            log = frames.labels.log(index, not index) if frames.is_imported else {}
            if fingerprint and not index:
                log[QUENCH_OF] = np.frombuffer(fingerprint, np.uint8)
            sizes = None if diameters is None else unit * diameters
            step = frames.steps[index]
            writer.append(step, unit * minimum.positions, log, box.scaled(unit), paths, diameters=sizes)
            rows.append((step, minimum.energy / len(positions), minimum.rms_force, minimum.force_calls))
    return dict(zip(COLUMNS, map(np.array, zip(*rows, strict=True)), strict=True))


def write_averages(frames: FrameSeries, count: int, target: str | Path) -> None:
    """Each frame becomes the mean of itself and those just before it, so that none looks ahead in time.

    The first ``count`` - 1 have no such mean, and are left out.
    """
    if count > len(frames):
        raise SoftdynError(f"average is {count}, and there are only {len(frames)} frames")
    window: deque[np.ndarray] = deque(maxlen=count)
    with frame_writer(target, frames.types, frames.box, frames.species) as writer:
        for index, paths in enumerate(frames):
            window.append(paths)
            if len(window) == count:
                mean = np.mean(window, axis=0)
                positions, _, box, diameters = frames.frame(index)
                log = frames.labels.log(index, index == count - 1) if frames.is_imported else None
                writer.append(
                    frames.steps[index],
                    positions + np.where(frames.frozen[:, None], 0, mean - paths),
                    log,
                    box,
                    mean if frames.box_changes else None,
                    diameters=diameters,
                )


def require_quenchable(frames: FrameSeries, liquid: Liquid = KOB_ANDERSEN) -> None:
    advice = (
        "For another liquid, give --liquid (or md.liquid) or --quench-with (or quench_with). "
        "If these are inherent states already, leave out --quench, or set inherent: true."
    )
    if frames.labels.molecules:
        raise SoftdynError(f"its particles form molecules, and softdyn's liquids have no bonds. {advice}")
    if frames.is_polydisperse:
        raise SoftdynError(f"its particles have many sizes, and softdyn's liquids have two. {advice}")
    for index in {0, len(frames) - 1}:
        require_liquid(frames.frame(index), liquid, advice)
