"""A rule's script as it runs: its settings, seed, threads, log and outputs."""

import os
import resource
import sys
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from softdyn.core.errors import SoftdynError
from softdyn.core.seeds import generator
from softdyn.core.workers import Workers, duration
from softdyn.runner.heartbeat import Outcome, beating
from softdyn.runner.job_list import log_of
from softdyn.runner.messages import say, stop
from softdyn.runner.plan import Wildcards
from softdyn.runner.stage import Seeded, Stage
from softdyn.storage import artifacts
from softdyn.storage.files import GUARD_CACHE

_PROGRESS_SECONDS = 20
_CAUSE_LINES = 4  # of a traceback
_RSS_A_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10
Item = TypeVar("Item")
Reads = TypeVar("Reads", bound=Stage, covariant=True)


class Job(Generic[Reads]):
    """``reads`` is all that a script knows of the settings, so reruns follow real use."""

    def __init__(self, snakemake: Any) -> None:
        self.input = snakemake.input
        self.output = snakemake.output
        self.at = Wildcards.of(snakemake.wildcards)
        self.reads: Reads = snakemake.params[-1]
        self._settings = snakemake.config
        self.fraction = 0.0
        self.threads: int = snakemake.threads
        self.folder = Path("results") / self._settings["name"]
        self.local = "local_gpus" in dict(snakemake.resources.items())
        self._wildcards = dict(snakemake.wildcards.items())
        self.log_path = self.folder / log_of(snakemake.rule, self._wildcards)
        self._unresolved: dict[str, str] = {}
        words = {"temperature": "T = {}", "replica": "replica {}", "segment": "segment {}"}
        labels = (words.get(key, "{}").format(value) for key, value in self._wildcards.items())
        self.name = ", ".join([snakemake.rule, *labels])
        self._identity = (snakemake.rule, *self._wildcards.values())

    def rng(self: "Job[Seeded]", *purpose: str | float) -> np.random.Generator:
        return generator(self.reads.seed, *self._identity, *purpose)

    def log(self, message: str, show: bool = False) -> None:
        if show:
            say(f"[{self.name}] {message}")
        with (
            suppress(OSError),
            self.log_path.open("a", encoding="utf-8") as file,
        ):  # a full disk is reported elsewhere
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
            self.fraction = count / max(1, total)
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
        labels = {key: np.full(count, getattr(self.at, key)) for key in self._wildcards if key != "segment"}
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


def limit_threads(count: int) -> None:
    """For the libraries imported so far."""
    threadpool_limits(count)
    pa.set_cpu_count(count)
    pa.set_io_thread_count(count)
    if "freud" in sys.modules:
        sys.modules["freud"].parallel.set_num_threads(count)


@contextmanager
def running(script_globals: dict[str, Any], stage: type[Reads] | None = None) -> Iterator[Job[Reads]]:
    """The job of the calling script, into whose globals Snakemake has put ``snakemake``."""
    snakemake = script_globals["snakemake"]
    job = Job[Reads](snakemake)
    start = time.monotonic()
    imports = time.process_time()
    if stage and not isinstance(job.reads, stage):
        raise TypeError(f"the params of rule {snakemake.rule} must be reads(stages.{stage.__name__})")
    limit_threads(1)  # only the built-in engine takes more, since its result does not depend on them
    os.environ[GUARD_CACHE] = "1"
    warnings.showwarning = lambda message, *_, **__: job.warn(message)
    job.log_path.parent.mkdir(parents=True, exist_ok=True)
    with beating(job.log_path, lambda: job.fraction):
        Outcome(job.name).save(job.log_path)
        job.log(f"{job.name}: started" + (f" with {job.threads} threads" if job.threads > 1 else ""))
        try:
            yield job
        except (SoftdynError, OSError) as error:
            job.log(f"error: {job.name}: {error}")
            Outcome(job.name, cause=str(error)).save(job.log_path)
            stop(f"error in {job.name}: {error}")
        except Exception:
            job.log(trace := traceback.format_exc())
            Outcome(job.name, cause="\n".join(trace.splitlines()[-_CAUSE_LINES:])).save(job.log_path)
            raise
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _RSS_A_MEGABYTE
        seconds = time.monotonic() - start
        processor = time.process_time()
        job.log(
            f"finished in {seconds:.1f} s, after {imports:.1f} s of start-up; peak {peak:.0f} MB; "
            f"{processor:.1f} s of processor time"
        )
        Outcome(job.name, True, "", seconds + imports, imports, processor, peak).save(job.log_path)
