"""Finding softdyn's own files, writing files so that no partial one is taken for whole, and locking them."""

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from filelock import SoftFileLock, Timeout

from softdyn.core.errors import SoftdynError

PARTIAL = ".partial"
LOCK = ".softdyn.lock"
_TAKING_OVER = 0.5  # seconds in which to clear the lock of a process that has died
GUARD_CACHE = "SOFTDYN_GUARD_CACHE"  # set in a workflow job, where Numba's cache is shared under a lock


def bundled() -> Path:
    """The folder of the Snakefile: inside an installed package, or the top of a checkout."""
    package = Path(__file__).parents[1]
    return package / "_bundled" if (package / "_bundled" / "Snakefile").exists() else package.parents[1]


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A temporary name, renamed to ``path`` once its content is on disk."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}{PARTIAL}")
    try:
        yield temporary
        with temporary.open("rb") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def text_of(path: str | Path) -> str:
    """A small file, in the Unicode that its first bytes show."""
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise SoftdynError(f"{path}: {error.strerror}") from None
    return data.decode(json.detect_encoding(data), "replace")


def locked(folder: Path) -> SoftFileLock:
    """Claim a folder.

    The lock is a file that names this process, since a cluster's disk may have no flock.
    """
    lock = SoftFileLock(folder / LOCK, timeout=_TAKING_OVER)
    try:
        lock.acquire()
    except Timeout:
        raise SoftdynError(
            f"another run is writing to {folder}. If it was killed on another machine, delete "
            f"{lock.lock_file}"
        ) from None
    return lock


def kept_array(path: Path, compute: Callable[[], np.ndarray]) -> np.ndarray:
    """The array in a file. One that is absent or damaged is computed, and stored there."""
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        values = compute()
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.save(file, values)
    return values


def digest(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
