"""GSD files of the HOOMD schema, versions 1 and 2, from any writer."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gsd.fl
import numpy as np

from softdyn.errors import SoftdynError
from softdyn.space import as_box
from softdyn.trajectory.raw import TWO_DIMENSIONS, CutOff, RawFrame, particle_count
from softdyn.trajectory.store import read_chunk

MAGIC = (0x65DF65DF65DF65DF).to_bytes(8, "little")


def _frame(file: Any, index: int, flagged: bool, stamped: bool) -> RawFrame:
    count = particle_count(read_chunk(file, index, "particles/N", [0])[0])
    if read_chunk(file, index, "configuration/dimensions", [3])[0] != 3:
        raise SoftdynError(TWO_DIMENSIONS)
    box = as_box(read_chunk(file, index, "configuration/box", (1, 1, 1, 0, 0, 0)))
    positions = read_chunk(file, index, "particles/position", np.empty((0, 3))).astype(np.float64)
    if len(positions) != count:
        raise SoftdynError(f"the header claims {count} particles, but {len(positions)} positions are stored")
    table = read_chunk(file, index, "particles/types", np.array([[65]], np.int8))
    names = np.array([row.tobytes().rstrip(b"\0").decode(errors="replace") for row in table])
    typeid = read_chunk(file, index, "particles/typeid", np.empty(0))
    if len(typeid) != count:  # the schema's default, also where the count has changed
        typeid = np.zeros(count, int)
    if typeid.max() >= len(names):
        raise SoftdynError(f"type id {typeid.max()} has no name")
    images = read_chunk(file, index, "particles/image", np.empty((0, 3)))
    if len(images) == count:
        positions += images @ box.matrix.T
    step = int(read_chunk(file, index, "configuration/step", [0])[0]) if stamped else None
    return RawFrame(
        positions, names[typeid], box, True if flagged else None if not images.any() else False, step
    )


def read_frames(path: Path) -> Iterator[RawFrame]:
    try:
        file = gsd.fl.open(str(path), "r")
    except (RuntimeError, OSError, MemoryError) as error:
        raise SoftdynError(f"the GSD file is damaged ({error})") from None
    with file:
        if file.schema != "hoomd" or file.schema_version[0] > 2:
            raise SoftdynError(f"GSD schema {file.schema} {file.schema_version} is not hoomd 1 or 2")

        def updated(name: str) -> bool:
            return file.nframes == 1 or any(file.chunk_exists(k, name) for k in range(1, file.nframes))

        # By default HOOMD writes image flags in frame 0 alone, and they are stale ever after.
        flagged = updated("particles/image") and bool(file.find_matching_chunk_names("particles/image"))
        stamped = updated("configuration/step")
        for index in range(file.nframes):
            try:
                yield _frame(file, index, flagged, stamped)
            except (RuntimeError, OSError) as error:
                if index == file.nframes - 1:
                    raise CutOff from None
                raise SoftdynError(f"the GSD file is damaged ({error})") from None
