"""How softdyn's loops are compiled."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from numba import njit
from numba.core import event

from softdyn.storage.files import GUARD_CACHE, lock

# No "nnan" or "ninf": a run that blows up has to stay detectable.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}


@cache
def _source_digest(room: Path) -> str:
    """Changes with any code that a kernel in ``room`` can take in: its own room's, and this one's."""
    digest = hashlib.sha256()
    for path in (*sorted(room.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call and cache on disk. Kernels use one thread."""
    # Numba watches only a kernel's own file. A new name keeps it from reusing stale helpers.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename).parent)}"
    return njit(cache=True, **_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper that is always merged into the kernel that calls it."""
    return njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


class _CacheGuard(event.Listener):
    """Extends Numba's compiler lock, under which it reads and writes its cache, across processes.

    One job compiles, and the others wait and then load.
    """

    def __init__(self) -> None:
        self._depth = 0
        self._held: IO[str] | None = None

    def on_start(self, _: Any) -> None:
        if not self._depth and GUARD_CACHE in os.environ:
            with suppress(OSError, RuntimeError):  # no home, or a read-only one
                self._held = lock(Path.home() / ".cache" / "softdyn" / "numba.lock", wait=True)
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth and self._held:
            self._held.close()


event.register("numba:compiler_lock", _CacheGuard())
