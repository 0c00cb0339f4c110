"""How softdyn's loops are compiled."""

import hashlib
import os
import pickle
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba import njit
from numba.core import config, event
from numba.core.codegen import get_host_cpu_features
from numba.extending import register_jitable

from softdyn.core.errors import SoftdynError
from softdyn.storage.files import GUARD_CACHE

# No "nnan" or "ninf": a run that blows up has to stay detectable.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_UNCOUNTED = {"_nrt": False}  # threads would contend for the arrays' reference counts


@cache
def _source_digest(package: Path) -> str:
    """Changes with any code that a kernel in ``package`` can take in: its own package's, and this one's."""
    digest = hashlib.sha256()
    for path in (*sorted(package.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:8]


def _width() -> int:
    """How many float32 fill a vector of the processor that Numba compiles for."""
    features = config.CPU_FEATURES if config.CPU_FEATURES is not None else get_host_cpu_features()
    enabled = features.split(",")
    width = os.environ.get("SOFTDYN_VECTOR_WIDTH") or (
        "16" if "+avx512f" in enabled else "8" if "+avx" in enabled else "4"
    )
    if width not in ("4", "8", "16"):
        raise SoftdynError(f"SOFTDYN_VECTOR_WIDTH must be 4, 8 or 16, not {width!r}")
    return int(width)


WIDTH = _width()


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be cached, so every job compiles it; set NUMBA_CACHE_DIR", stacklevel=1
    )


def kernel(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    """Compile on first call and cache on disk. Only Python calls it, and other threads go on meanwhile."""
    # Numba watches only a kernel's own file. A new name keeps it from reusing stale helpers.
    function.__qualname__ += f"_{WIDTH}_{_source_digest(Path(function.__code__.co_filename).parent)}"
    compiled = njit(nogil=True, **_OPTIONS, **options)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # a read-only install, and no home folder
        _warn_of_no_cache()

    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except (EOFError, pickle.UnpicklingError):  # a crash or a full disk cut the cached file short
            compiled.recompile()
            return compiled(*arguments)

    return call


def threaded(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that several threads run on the same arrays. It cannot allocate."""
    return kernel(function, **_UNCOUNTED)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper that is always merged into the kernel that calls it. It cannot allocate."""
    # Unlike njit, this does not compile it anew for each constant that it is called with.
    return register_jitable(forceinline=True, **_INTERNAL, **_UNCOUNTED, **_OPTIONS)(function)


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a long helper of a threaded kernel, which stays a call. It cannot allocate."""
    return njit(**_INTERNAL, **_UNCOUNTED, **_OPTIONS)(function)


class _CacheGuard(event.Listener):
    """Extends Numba's compiler lock, under which it reads and writes its cache, across processes.

    One job compiles, and the others wait and then load.
    """

    def __init__(self) -> None:
        self._depth = 0
        self._held = ExitStack()

    def on_start(self, _: Any) -> None:
        if not self._depth and GUARD_CACHE in os.environ:
            with suppress(OSError, RuntimeError):  # no home, or a read-only one
                self._held.enter_context(FileLock(Path.home() / ".cache" / "softdyn" / "numba.lock"))
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._held.close()


event.register("numba:compiler_lock", _CacheGuard())
