"""A running job's sign of life, in a small file beside its log.

Any machine that sees the folder can read it.
"""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_BEAT, _SILENCE = 2, 120  # seconds between beats; and without one, after which a job elsewhere is gone


def _path(log: Path) -> Path:
    return log.with_suffix(".pulse")


@contextmanager
def beating(log: Path, fraction: Callable[[], float]) -> Iterator[None]:
    ended = threading.Event()

    def write() -> None:
        with suppress(OSError):  # a full disk is reported elsewhere
            _path(log).write_text(f"{socket.gethostname()} {os.getpid()} {fraction():.4f}\n")

    def beat() -> None:
        while not ended.wait(_BEAT):
            write()

    write()
    (thread := threading.Thread(target=beat, daemon=True)).start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        _path(log).unlink(missing_ok=True)


def fraction_done(log: Path) -> float | None:
    """None unless the job is alive."""
    try:
        words, age = _path(log).read_text().split(), time.time() - _path(log).stat().st_mtime
        if len(words) == 3 and words[0] == socket.gethostname():
            with suppress(psutil.AccessDenied):  # another user's process, so alive
                if psutil.Process(int(words[1])).status() == psutil.STATUS_ZOMBIE:
                    return None
    except (OSError, psutil.NoSuchProcess):
        return None
    return None if age > _SILENCE else float(words[2]) if len(words) == 3 else 0.0
