"""A job's progress, outcome and cost, in a small file beside its log. Any machine can read it."""

import os
import resource
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
from pydantic import BaseModel

_BEAT = 2  # seconds between signs of life
_SILENCE = 120  # seconds without one, after which a job elsewhere is gone
_RSS_A_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class JobRecord(BaseModel):
    """A job that has neither ``finished`` nor a ``cause`` of failure is running, or was stopped."""

    name: str = ""
    finished: bool = False
    cause: str = ""
    fraction: float = 0.0
    seconds: float = 0.0
    processor_seconds: float = 0.0
    peak_mb: float = 0.0
    host: str = ""
    process: int = 0  # 0 once it has ended
    written: float = 0.0

    def _save(self, log: Path, began: float) -> None:
        self.written = time.time()
        self.seconds = self.written - began
        self.processor_seconds = time.process_time()
        self.peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _RSS_A_MEGABYTE
        with suppress(OSError):  # a full disk is reported elsewhere
            log.with_suffix(".new").write_text(self.model_dump_json())
            log.with_suffix(".new").replace(log.with_suffix(".json"))

    @contextmanager
    def kept_beside(self, log: Path) -> Iterator[None]:
        """Save it now, every few seconds, and at the end."""
        self.host = socket.gethostname()
        self.process = os.getpid()
        began = time.time()
        ended = threading.Event()

        def beat() -> None:
            while not ended.wait(_BEAT):
                self._save(log, began)

        self._save(log, began)
        (thread := threading.Thread(target=beat, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
            self.process = 0
            self._save(log, began)

    @classmethod
    def load(cls, log: Path, since: float = 0.0) -> "JobRecord | None":
        """None unless the job has begun since that time."""
        path = log.with_suffix(".json")
        with suppress(OSError, ValueError):
            return cls.model_validate_json(path.read_text()) if path.stat().st_mtime >= since else None
        return None

    def is_running(self) -> bool:
        if not self.process or self.host != socket.gethostname():
            return bool(self.process) and time.time() < self.written + _SILENCE
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.process).status() != psutil.STATUS_ZOMBIE
        return False

    def cost_in_words(self) -> str:
        return (
            f"finished in {self.seconds:.1f} s; peak {self.peak_mb:.0f} MB; "
            f"{self.processor_seconds:.1f} s of processor time"
        )


def costs_by_rule(logs: Path) -> pd.DataFrame:
    """Of the finished jobs, with the dearest rule first."""
    totals = dict.fromkeys(["jobs", "seconds", "processor_seconds"], "sum") | {"peak_mb": "max"}
    records = (JobRecord.load(log) for log in logs.rglob("*.log"))
    rows = [
        {"rule": record.name.split(",")[0], "jobs": 1, **record.model_dump()}
        for record in records
        if record and record.finished
    ]
    table = pd.DataFrame(rows, columns=["rule", *totals]).groupby("rule", as_index=False).agg(totals)
    return table.sort_values("processor_seconds", ascending=False).round(1)
