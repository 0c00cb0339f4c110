"""One job of the workflow as it runs: its files, seed, threads and log."""

import os
import sys
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from softdyn.core.errors import SoftdynError
from softdyn.core.seeds import generator
from softdyn.core.workers import Workers, duration
from softdyn.runner.job_record import JobRecord
from softdyn.runner.messages import say, stop
from softdyn.runner.plan import Wildcards
from softdyn.storage import artifacts
from softdyn.storage.files import GUARD_CACHE

_PROGRESS_SECONDS = 20
_CAUSE_LINES = 4  # of a traceback
_IN_WORDS = {"temperature": "T = {}", "replica": "replica {}", "segment": "segment {}"}
Item = TypeVar("Item")


@dataclass
class Job:
    rule: str
    input: Any
    output: Any
    step: Any
    wildcards: dict[str, str]
    threads: int
    log_path: Path
    _settings: dict[str, Any]  # for provenance alone, since a step has to declare what it reads
    is_local: bool
    _record: JobRecord = field(default_factory=JobRecord)
    _unresolved: dict[str, str] = field(default_factory=dict)

    @property
    def at(self) -> Wildcards:
        return Wildcards.of(self.wildcards)

    @property
    def name(self) -> str:
        labels = (_IN_WORDS.get(key, "{}").format(value) for key, value in self.wildcards.items())
        return ", ".join([self.rule, *labels])

    @property
    def folder(self) -> Path:
        return Path("results") / self._settings["name"]

    def rng(self, *purpose: str | float) -> np.random.Generator:
        return generator(self.step.seed, self.rule, *self.wildcards.values(), *purpose)

    def log(self, message: str, show: bool = False) -> None:
        if show:
            say(f"[{self.name}] {message}")
        # A full disk is reported elsewhere.
        with suppress(OSError), self.log_path.open("a", encoding="utf-8") as file:
            print(message, file=file)

    def warn(self, message: str) -> None:
        say(f"[{self.name}] warning: {message}", "warning")
        self.log(f"warning: {message}")

    @contextmanager
    def or_unresolved(self, what: str) -> Iterator[None]:
        """For a result that the others can do without. The job's tables then carry the reason."""
        try:
            yield
        except SoftdynError as error:
            self._unresolved[what] = str(error)
            self.warn(f"{what} is unresolved: {error}")

    def progress(self, items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
        """Report the time remaining on lines of their own, since jobs share a terminal."""
        start = shown = time.monotonic()
        for count, item in enumerate(items, 1):
            yield item
            self._record.fraction = count / max(1, total)
            if time.monotonic() > shown + _PROGRESS_SECONDS:
                shown = time.monotonic()
                left = duration((shown - start) * (total - count) / count)
                line = f"{count} of {total} {unit}; {left} left"
                print(f"[{self.name}] {line}", file=sys.stderr, flush=True)
                self.log(line)

    @property
    def provenance(self) -> dict[str, Any]:
        hoomd = {"hoomd": sys.modules["hoomd"].version.version} if "hoomd" in sys.modules else {}
        return {
            "seed": self._settings["seed"],
            "engine": "imported" if self._settings["trajectories"] else self._settings["md"]["engine"],
            "settings": self._settings,
            "versions": hoomd,
            **({"unresolved": self._unresolved} if self._unresolved else {}),
        }

    def labelled(self, table: Any) -> dict[str, Any]:
        """A table with this job's wildcards in its first columns, so that tables can be stacked."""
        count = len(table[next(iter(table))])
        labels = {key: np.full(count, getattr(self.at, key)) for key in self.wildcards if key != "segment"}
        return labels | {name: table[name] for name in table}

    def write(self, path: str, table: Any, note: Mapping[str, Any] | None = None) -> None:
        artifacts.write_table(path, table, {**self.provenance, **(note or {})})

    def write_all(self, tables: Mapping[str, Any], prefix: str = "") -> None:
        """Each table, to the output of its name."""
        for name, table in tables.items():
            self.write(self.output[prefix + name], table)

    def tables(self, *names: str, prefix: str = "") -> dict[str, Any]:
        """The inputs of these names that the job has, each stacked into one table."""
        paths = {name: self.input.get(prefix + name) for name in names}
        return {name: artifacts.read_table(files) for name, files in paths.items() if files}

    def workers(self, threads: int = 1) -> Workers:
        return Workers(threads, self.progress)

    def write_batches(self, path: str, batches: Iterable[artifacts.Columns]) -> None:
        artifacts.write_batches(path, batches, self.provenance)

    def run(self) -> None:
        """In a process of its own, which it ends on an error."""
        limit_threads(1)  # only the built-in engine takes more, since its result does not depend on them
        os.environ[GUARD_CACHE] = "1"
        warnings.showwarning = lambda message, *_, **__: self.warn(str(message))
        self._record.name = self.name
        with self._record.kept_beside(self.log_path):
            self.log(f"{self.name}: started" + (f" with {self.threads} threads" if self.threads > 1 else ""))
            try:
                self.step.run(self)
            except (SoftdynError, OSError) as error:
                self.log(f"error: {self.name}: {error}")
                self._record.cause = str(error)
                stop(f"error in {self.name}: {error}")
            except Exception:
                self.log(trace := traceback.format_exc())
                self._record.cause = "\n".join(trace.splitlines()[-_CAUSE_LINES:])
                raise
            self._record.finished = True
        self.log(self._record.cost_in_words())


def limit_threads(count: int) -> None:
    """For the libraries imported so far."""
    threadpool_limits(count)
    pa.set_cpu_count(count)
    pa.set_io_thread_count(count)
    if "freud" in sys.modules:
        sys.modules["freud"].parallel.set_num_threads(count)
