"""Finding the trajectory in a folder that also holds logs, inputs and analyses."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path

from softdyn.core.errors import SoftdynError
from softdyn.trajectory.formats.raw import CutOff, UnknownFormat

_RUMD_BLOCK = re.compile(r"(trajectory|block)\d+\.xyz")
_OUR_OUTPUT = "ovito.gsd"


def visible_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("[!.]*") if file.is_file())


@lru_cache(maxsize=1024)
def _sample(file: Path, size: int, changed: int, columns: tuple[str, ...] | None) -> tuple[str | None, int]:
    """A file's format, and whether it has 0, 1 or more frames. Its size and time only key the cache."""
    from softdyn.trajectory.formats import detection  # planning a run seldom needs the readers

    kind = None
    frames: list[object] = []
    try:
        with warnings.catch_warnings(action="ignore"):
            kind = detection.format_of(file, columns)
            frames.extend(islice(detection.frames_in(file, columns), 2))
    except UnknownFormat:
        return None, 0
    except (SoftdynError, CutOff, OSError):
        # A broken trajectory is to be reported, but these formats hold other things too.
        if kind in (None, "table", "Parquet", "NumPy"):
            return None, 0
    return kind, len(frames)


def _trajectory_among(files: Sequence[Path], columns: tuple[str, ...] | None) -> list[Path]:
    """Files whose names differ only in their numbers go together, and the first of them stands for all."""
    families = defaultdict(list)
    for file in files:
        if file.name != _OUR_OUTPUT and file.stat().st_size:
            families[re.sub(r"\d+", "", file.name)].append(file)
    kinds = {}
    runs = []
    for name, members in families.items():
        stat = members[0].stat()
        kind, frames = _sample(members[0].absolute(), stat.st_size, stat.st_mtime_ns, columns)
        if kind:
            kinds[name] = kind
        if frames > 1:  # and so not a start or a restart
            runs.append(name)
    if len({kinds[name] for name in runs}) > 1:
        found = ", ".join(families[name][0].name for name in runs)
        raise SoftdynError(f"{files[0].parent} holds several trajectories: {found}. Name the one to read")
    if kinds and not runs:  # one file a frame, in the commonest format
        ((commonest, _),) = Counter(kind for name, kind in kinds.items() for _ in families[name]).most_common(
            1
        )
        runs = [name for name, kind in kinds.items() if kind == commonest]
    return [file for name in runs for file in families[name]]


def trajectory_in(folder: Path, columns: Sequence[str] | None = None) -> list[Path]:
    """RUMD's blocks, or the trajectory in the folder, or else that in one of its subfolders."""
    levels = [visible_files(each) for each in (folder, *sorted(folder.glob("[!.]*/"))) if each.is_dir()]
    for files in levels[:1] + [
        files for files in levels[1:] if files and files[0].parent.name == "TrajectoryFiles"
    ]:
        if blocks := [file for file in files if _RUMD_BLOCK.match(file.name)]:
            return blocks
    names = tuple(columns) if columns else None
    if own := _trajectory_among(levels[0], names):
        return own
    below = [found for files in levels[1:] if (found := _trajectory_among(files, names))]
    if len(below) > 1:
        listed = ", ".join(files[0].parent.name for files in below)
        raise SoftdynError(f"{folder} holds trajectories in several folders: {listed}. Name the one to read")
    return below[0] if below else levels[0]  # whose reader will say what is wrong with them


def warn_of_what_is_left_out(folder: Path, chosen: Sequence[Path]) -> None:
    taken = set(chosen)
    beside = dict.fromkeys([*visible_files(folder), *visible_files(chosen[0].parent)])
    if left_out := [file.name for file in beside if file not in taken]:
        first = chosen[0].relative_to(folder)
        more = f" and {len(chosen) - 1} more" if len(chosen) > 1 else ""
        others = ", ".join(left_out[:8]) + (f" and {len(left_out) - 8} more" if len(left_out) > 8 else "")
        warnings.warn(
            f"{folder}: the trajectory is taken to be {first}{more}. Left out: {others}", stacklevel=2
        )
