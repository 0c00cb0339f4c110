"""Finding softdyn's own files, writing files so that no partial one is taken for whole, and locking them."""

import fcntl
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

PARTIAL = ".partial"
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


def lock(path: Path, wait: bool) -> IO[str]:
    """Hold ``path`` until the returned file closes or this process dies, however it dies.

    Raises BlockingIOError if another process holds it and ``wait`` is false.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise
    except OSError:
        pass  # some cluster file systems have no locks; running unguarded beats not running
    return file
