"""A quench is done once: an earlier result's inherent states serve the same frames and potential again."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import gsd.fl

from softdyn.core.workers import Workers
from softdyn.steps.quench import Quencher
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.store.inherent import QUENCH_OF

INHERENT = "inherent.gsd"
_OF_THIS_PROCESS: list[Path] = []  # which last as long as their results do


def _candidates(places: Iterable[Path]) -> Iterator[Path]:
    yield from _OF_THIS_PROCESS
    for place in places:
        for pattern in (INHERENT, f"*/{INHERENT}", f"*/run[0-9]*/{INHERENT}"):
            yield from sorted(place.glob(pattern))


def _holds(path: Path, fingerprint: bytes, frames: int) -> bool:
    with suppress(OSError, RuntimeError, KeyError), gsd.fl.open(str(path), "r") as file:
        return bool(
            file.nframes == frames and file.read_chunk(0, f"log/{QUENCH_OF}").tobytes() == fingerprint
        )
    return False


def quench_once(
    quencher: Quencher,
    frames: FrameSeries,
    target: Path,
    workers: Workers,
    resume_in: Path | None,
    places: Iterable[Path],
) -> Path | None:
    """Write the inherent states. Returns the file that held them already, in or just below ``places``."""
    fingerprint = quencher.fingerprint(frames)
    earlier = next((path for path in _candidates(places) if _holds(path, fingerprint, len(frames))), None)
    if earlier:
        shutil.copyfile(earlier, target)
    else:
        quencher.write(frames, target, workers, resume_in, fingerprint)
    _OF_THIS_PROCESS[:] = [*filter(Path.exists, _OF_THIS_PROCESS), target]
    return earlier
