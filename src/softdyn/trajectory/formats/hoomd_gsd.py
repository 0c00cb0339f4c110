"""GSD files of the HOOMD schema, versions 1 and 2, from any writer."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import gsd.fl
import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import any_box, flattened
from softdyn.trajectory.formats.raw import CutOff, RawFrame, joined_by, particle_count
from softdyn.trajectory.formats.registry import Columns, reads
from softdyn.trajectory.store.frames import IDS, FrameSeries, read_chunk, type_names

# An entry of the file's index, and the bytes of an element by its type code.
_ENTRY = np.dtype(
    [
        ("frame", "<u8"),
        ("N", "<u8"),
        ("at", "<i8"),
        ("M", "<u4"),
        ("id", "<u2"),
        ("type", "u1"),
        ("flags", "u1"),
    ]
)
_ELEMENT_BYTES = np.array([0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8, 1])


def _frame(file: Any, index: int, flagged: bool, stamped: bool, sized: bool) -> RawFrame:
    count = particle_count(read_chunk(file, index, "particles/N", [0])[0])
    box = any_box(read_chunk(file, index, "configuration/box", (1, 1, 1, 0, 0, 0)))
    if read_chunk(file, index, "configuration/dimensions", [3])[0] == 2:
        box = flattened(box)
    positions = read_chunk(file, index, "particles/position", np.empty((0, 3))).astype(np.float64)
    if len(positions) != count:
        raise SoftdynError(f"the header claims {count} particles, but {len(positions)} positions are stored")
    table = read_chunk(file, index, "particles/types", np.array([[65]], np.int8))
    names = np.array(type_names(table))
    typeid = read_chunk(file, index, "particles/typeid", np.empty(0))
    if len(typeid) != count:  # the schema's default, also where the count has changed
        typeid = np.zeros(count, int)
    if typeid.max() >= len(names):
        raise SoftdynError(f"type id {typeid.max()} has no name")
    images = read_chunk(file, index, "particles/image", np.empty((0, 3)))
    if len(images) == count:
        positions += images @ box.matrix.T
    step = int(read_chunk(file, index, "configuration/step", [0])[0]) if stamped else None
    unwrapped = True if flagged else None if not images.any() else False
    charges, diameters = (read_chunk(file, index, f"particles/{name}") for name in ("charge", "diameter"))
    if sized and diameters is None:  # gsd leaves out values that are all the default
        diameters = np.ones(count)
    bonds = read_chunk(file, index, "bonds/group") if index == 0 else None
    if bonds is not None and len(bonds) and bonds.max() >= count:
        raise SoftdynError("a bond names a particle that the file lacks")
    return RawFrame(
        positions, names[typeid], box, unwrapped, step, charges=charges, diameters=diameters, bonds=bonds
    )


def frames_of(file: Any) -> Iterator[RawFrame]:
    """Of an open file."""
    if file.schema != "hoomd" or file.schema_version[0] > 2:
        raise SoftdynError(f"GSD schema {file.schema} {file.schema_version} is not hoomd 1 or 2")

    def updated(name: str) -> bool:
        return file.nframes == 1 or any(file.chunk_exists(k, name) for k in range(1, file.nframes))

    # By default HOOMD writes image flags in frame 0 alone, and they are stale ever after.
    flagged = updated("particles/image") and bool(file.find_matching_chunk_names("particles/image"))
    stamped = updated("configuration/step")
    sized = bool(file.find_matching_chunk_names("particles/diameter"))
    for index in range(file.nframes):
        try:
            yield _frame(file, index, flagged, stamped, sized)
        except (RuntimeError, OSError) as error:
            raise SoftdynError(f"the GSD file is damaged ({error})") from None


def snapshot_frames(snapshots: Any) -> Iterator[RawFrame]:
    """Of a list or slice of gsd's frames. Image flags that never change may be stale."""
    first = snapshots[0]
    last = snapshots[len(snapshots) - 1]
    flagged = not np.array_equal(first.particles.image, last.particles.image)
    stamped = first.configuration.step != last.configuration.step
    for snapshot in snapshots:
        particles = snapshot.particles
        box = any_box(snapshot.configuration.box)
        positions = particles.position + (particles.image @ box.matrix.T if flagged else 0.0)
        typeid = np.zeros(len(positions), int) if particles.typeid is None else particles.typeid
        species = np.array(particles.types or ["A"])[typeid]
        step = int(snapshot.configuration.step) if stamped else None
        yield RawFrame(
            positions.astype(float),
            species,
            box,
            flagged or None,
            step,
            diameters=particles.diameter,
            bonds=snapshot.bonds.group,
        )


def _labelled(frames: Iterator[RawFrame], stored: FrameSeries) -> Iterator[RawFrame]:
    """Inherent states that softdyn wrote keep their source's ids, steps and times."""
    labels = stored.labels
    steps = labels.steps if np.array_equal(np.diff(labels.steps), np.diff(stored.steps)) else stored.steps
    times = stored.steps * labels.interval / np.diff(stored.steps).min(initial=2**62)
    joined = joined_by(labels.molecules)
    for frame, step, time in zip(frames, steps.tolist(), times.tolist(), strict=True):
        time = time if labels.interval > 0 else None
        yield replace(frame, ids=labels.ids, step=step, time=time, charges=labels.charges, **joined)


def _whole_frames(path: Path) -> Iterator[RawFrame]:
    try:
        file = gsd.fl.open(str(path), "r")
    except (RuntimeError, OSError, MemoryError) as error:
        raise SoftdynError(f"the GSD file is damaged ({error})") from None
    with file:
        is_our_own = file.nframes and file.chunk_exists(0, f"log/{IDS}")
        yield from _labelled(frames_of(file), FrameSeries([path])) if is_our_own else frames_of(file)


def _lost_entries(path: Path) -> tuple[int, int]:
    """The place and length, in bytes, of the index entries of frames whose data the file ends before."""
    size = path.stat().st_size
    header = np.fromfile(path, "<u8", 3).tolist()
    if len(header) < 3 or header[1] + header[2] * _ENTRY.itemsize > size:
        raise SoftdynError("the GSD file is damaged: it ends before its index")
    index = np.fromfile(path, _ENTRY, header[2], offset=header[1])
    index = index[index["at"] != 0]
    ends = index["at"] + index["N"] * index["M"] * _ELEMENT_BYTES.take(index["type"], mode="clip")
    whole = int(np.sum(index["frame"] < index["frame"][ends > size].min(initial=2**63)))
    return header[1] + whole * _ENTRY.itemsize, (len(index) - whole) * _ENTRY.itemsize


@reads("GSD", mark=rb"(\xdf\x65){4}")
def read_frames(path: Path, _: Columns = None) -> Iterator[RawFrame]:
    place, length = _lost_entries(path)
    if not length:
        yield from _whole_frames(path)
        return
    # gsd refuses such a file outright, so it reads a copy whose index ends sooner.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder) / "whole.gsd"))
        with copy.open("r+b") as file:
            file.seek(place)
            file.write(bytes(length))
        yield from _whole_frames(copy)
    raise CutOff
