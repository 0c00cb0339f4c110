"""A job's sign of life and its outcome, in small files beside its log.

Any machine that sees the folder can read them.
"""

import json
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import psutil

if TYPE_CHECKING:
    import pandas as pd

_BEAT = 2  # seconds between signs of life
_SILENCE = 120  # seconds without one, after which a job elsewhere is gone


class Outcome(NamedTuple):
    """A job that has neither ``finished`` nor a ``cause`` of failure is running, or was stopped."""

    name: str
    finished: bool = False
    cause: str = ""
    seconds: float = 0.0  # on the clock, with its start-up
    start_up: float = 0.0
    processor_seconds: float = 0.0
    peak_mb: float = 0.0

    def save(self, log: Path) -> None:
        with suppress(OSError):  # a full disk is reported elsewhere
            log.with_suffix(".json").write_text(json.dumps(self._asdict()))

    @classmethod
    def load(cls, log: Path, since: float = 0.0) -> "Outcome | None":
        """None unless the job has begun since that time."""
        path = log.with_suffix(".json")
        try:
            return cls(**json.loads(path.read_text())) if path.stat().st_mtime >= since else None
        except (OSError, ValueError):  # or it is being written
            return None


def costs_by_rule(logs: Path) -> "pd.DataFrame":
    """Of the finished jobs, with the dearest rule first."""
    import pandas as pd  # slow to import, and a simulation does not need it

    outcomes = ((log, Outcome.load(log)) for log in logs.rglob("*.log"))
    rows = [
        (
            log.relative_to(logs).parts[0].removesuffix(".log"),
            1,
            outcome.seconds,
            outcome.start_up,
            outcome.processor_seconds,
            outcome.peak_mb,
        )
        for log, outcome in outcomes
        if outcome and outcome.finished
    ]
    totals = dict.fromkeys(["jobs", "seconds", "start_up", "processor_seconds"], "sum") | {"peak_mb": "max"}
    table = pd.DataFrame(rows, columns=["rule", *totals]).groupby("rule", as_index=False).agg(totals)
    return table.sort_values("processor_seconds", ascending=False).round(1)


def _path(log: Path) -> Path:
    return log.with_suffix(".pulse")


@contextmanager
def beating(log: Path, fraction: Callable[[], float]) -> Iterator[None]:
    """While a job runs, keep writing its host, process and progress beside its log."""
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
        words = _path(log).read_text().split()
        age = time.time() - _path(log).stat().st_mtime
        if len(words) == 3 and words[0] == socket.gethostname():
            with suppress(psutil.AccessDenied):  # another user's process, so alive
                if psutil.Process(int(words[1])).status() == psutil.STATUS_ZOMBIE:
                    return None
    except (OSError, psutil.NoSuchProcess):
        return None
    return None if age > _SILENCE else float(words[2]) if len(words) == 3 else 0.0
