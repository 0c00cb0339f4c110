"""From what a user names (a file, folder, pattern or list) to its files, and those to raw frames."""

import glob
import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

from natsort import natsorted, ns

from softdyn.core.errors import SoftdynError, located
from softdyn.trajectory.formats import folders
from softdyn.trajectory.formats.raw import CutOff, RawFrame, joined
from softdyn.trajectory.formats.registry import Columns

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def names_files(source: Any) -> TypeGuard[Source]:
    parts = source if isinstance(source, list | tuple) else [source]
    return all(isinstance(part, str | os.PathLike) for part in parts)


def name_of(source: Any) -> str:
    """What messages call a source."""
    if not names_files(source):
        return f"the {type(source).__name__}"
    first = source if isinstance(source, str | os.PathLike) else next(iter(source), "the list")
    return os.fsencode(first).decode(errors="replace")


def files_of(source: Source, columns: Columns = None) -> list[Path]:
    """The files that ``source`` names, with numbers in their names in numerical order."""
    if not isinstance(source, str | os.PathLike):
        if not source:
            raise SoftdynError("the list of trajectory files is empty")
        return [file for part in source for file in files_of(part, columns)]
    path = Path(source).expanduser()
    if path.is_file():
        return [path]
    found = folders.trajectory_in(path, columns) if path.is_dir() else map(Path, glob.glob(str(path)))  # noqa: PTH207
    if not (files := [file for file in found if file.is_file()]):
        raise SoftdynError(f"{source}: no such file")
    # In strain_0.015 the point is a decimal one. In dump.500 and in run_1.10 it is not.
    numbers = [set(re.findall(r"\d+\.\d+", file.name)) for file in files]
    shared = set.intersection(*numbers)  # such as a temperature, which tells nothing of the order
    names = " ".join(
        re.sub(r"\d+\.\d+", lambda found: "" if found[0] in shared else found[0], file.name) for file in files
    )
    has_decimals = re.search(r"\d\.\d", names) and not re.search(r"\d\.\d+0(?!\d)|(?<!\d)\.\d", names)
    return natsorted(files, key=str, alg=ns.FLOAT if has_decimals else ns.INT)


def stamps(paths: Sequence[Path]) -> list[tuple[str, int, int]]:
    """Each file's name, size and time, which tell whether it has been edited."""
    return [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]


def _frames_of(path: Path, columns: Columns) -> Iterator[tuple[str, RawFrame]]:
    from softdyn.trajectory.formats.detection import frames_in  # planning a run needs no reader

    frames = frames_in(path, columns)
    for index in count():
        where = f"{path}, frame {index}"
        try:
            with located(where):
                frame = next(frames, None)
        except CutOff:
            warnings.warn(f"{where}: the file ends inside this frame, so it is dropped", stacklevel=2)
            return
        except OSError as error:
            raise SoftdynError(f"{path}: {error.strerror or error}") from None
        if frame is None:
            if not index:
                warnings.warn(f"{path}: the file is empty", stacklevel=2)
            return
        yield where, frame


class _Start(NamedTuple):
    """Of a file's first frame. The tick is NaN if it has none."""

    block: float
    tick: float
    lowest_id: int | None = None


def _start_of(file: Path, columns: Columns) -> _Start:
    with warnings.catch_warnings(action="ignore"):
        for where, frame in _frames_of(file, columns):
            with located(where):
                lowest_id = None if frame.ids is None or frame.tracked else int(frame.ids.min())
                return _Start(frame.block, math.nan if frame.tick is None else frame.tick, lowest_id)
    return _Start(math.inf, 0)


def _joined_frames(pieces: Sequence[Path], columns: Columns) -> Iterator[tuple[str, RawFrame]]:
    for parts in zip(*(_frames_of(piece, columns) for piece in pieces), strict=False):
        places, frames = zip(*parts, strict=True)
        with located(places[0]):
            frame = joined(frames) if len(frames) > 1 else frames[0]
        yield places[0], frame


def _in_order_of_steps(starts: dict[Path, _Start], columns: Columns) -> Iterator[tuple[str, RawFrame]]:
    """Files that begin at one step with other particles are pieces, such as each processor may write.

    Where a run was restarted from an earlier point, the later file takes over.
    """
    parts = []
    for start, group in groupby(
        sorted(starts, key=lambda file: starts[file][:2]), lambda file: starts[file][:2]
    ):
        files = list(group)
        are_pieces = len({starts[file].lowest_id for file in files}) == len(files)
        parts += [(start, files)] if are_pieces else [(start, [file]) for file in files]
    for (start, pieces), (next_start, following) in zip(parts, [*parts[1:], parts[-1]], strict=True):
        for where, frame in _joined_frames(pieces, columns):
            if start < next_start < (frame.block, frame.tick or 0):
                warnings.warn(
                    f"{where}: {following[0]} begins before this frame, and takes over", stacklevel=2
                )
                break
            yield where, frame


def raw_frames(
    source: Source, by_step: bool = True, columns: Columns = None
) -> Iterator[tuple[str, RawFrame]]:
    """Every frame with its place. Several files go in the order of their first steps, if all have one."""
    for part in [source] if isinstance(source, str | os.PathLike) else source:
        if (folder := Path(part).expanduser()).is_dir():
            folders.warn_of_what_is_left_out(folder, files_of(folder, columns))
    files = files_of(source, columns)
    starts = {file: _start_of(file, columns) for file in files} if by_step and len(files) > 1 else {}
    if starts and not any(math.isnan(start.tick) for start in starts.values()):
        yield from _in_order_of_steps(starts, columns)
    else:
        for file in files:
            yield from _frames_of(file, columns)
