"""A rule's script as it runs: its settings, seed, threads, log and outputs."""

import os
import resource
import sys
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from softdyn import artifacts
from softdyn.errors import SoftdynError
from softdyn.files import GUARD_CACHE
from softdyn.seeds import generator

_PROGRESS_SECONDS = 20
Item = TypeVar("Item")


class Job:
    """``job["md.timestep"]`` gives only what the rule's ``params`` declare, so reruns follow real use."""

    def __init__(self, snakemake: Any) -> None:
        self.input, self.output, self.wildcards = snakemake.input, snakemake.output, snakemake.wildcards
        self.settings = snakemake.config
        self._log = Path(snakemake.log[0])
        self._values = {key: value for group in snakemake.params for key, value in group.items()}
        known = dict(snakemake.wildcards.items())
        words = {"temperature": "T = {}", "replica": "replica {}", "segment": "segment {}"}
        self.name = ", ".join(
            [snakemake.rule, *(words.get(key, "{}").format(value) for key, value in known.items())]
        )
        self._identity = (snakemake.rule, *known.values())

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def section(self, name: str) -> dict[str, Any]:
        """The declared settings of one section, by their short names."""
        return {
            key.removeprefix(f"{name}."): value
            for key, value in self._values.items()
            if key.startswith(f"{name}.")
        }

    def frames_by_run(self) -> list[list[str]]:
        return [list(self.input[f"frames{k}"]) for k in range(len(self["runs"]))]

    @property
    def temperature(self) -> float:
        return float(self.wildcards.temperature)

    def rng(self, *purpose: str | float) -> np.random.Generator:
        return generator(self["seed"], *self._identity, *purpose)

    def log(self, message: str, show: bool = False) -> None:
        if show:
            print(f"[{self.name}] {message}", file=sys.stderr, flush=True)
        with (
            suppress(OSError),
            self._log.open("a", encoding="utf-8") as file,
        ):  # a full disk is reported elsewhere
            print(message, file=file)

    def progress(self, items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
        """Report the time remaining on lines of their own, since jobs share a terminal."""
        start = shown = time.monotonic()
        for count, item in enumerate(items, 1):
            yield item
            if time.monotonic() > shown + _PROGRESS_SECONDS:
                shown = time.monotonic()
                self.log(tqdm.format_meter(count, total, shown - start, ncols=0, unit=f" {unit}"), show=True)

    @property
    def provenance(self) -> dict[str, Any]:
        hoomd = {"hoomd": sys.modules["hoomd"].version.version} if "hoomd" in sys.modules else {}
        return {
            "seed": self.settings["seed"],
            "engine": "imported" if self.settings["trajectories"] else self.settings["md"]["engine"],
            "settings": self.settings,
            "versions": hoomd,
        }

    def labelled(self, table: Any) -> dict[str, Any]:
        """A table with this job's wildcards in its first columns, so that tables can be stacked."""
        kinds = {"source": str, "kind": str, "temperature": float, "replica": int}
        count = len(table[next(iter(table))])
        labels = {
            key: np.full(count, kinds[key](value)) for key, value in self.wildcards.items() if key in kinds
        }
        return labels | {name: table[name] for name in table}

    def write(self, path: str, table: Any) -> None:
        artifacts.write_table(path, table, self.provenance)

    def write_batches(self, path: str, batches: Iterable[artifacts.Columns]) -> None:
        artifacts.write_batches(path, batches, self.provenance)


def limit_threads(count: int) -> None:
    """For the libraries imported so far. Numba's kernels never use more than one."""
    threadpool_limits(count)
    pa.set_cpu_count(count)
    pa.set_io_thread_count(count)
    if "freud" in sys.modules:
        sys.modules["freud"].parallel.set_num_threads(count)


@contextmanager
def running(script_globals: dict[str, Any]) -> Iterator[Job]:
    """The job of the calling script, into whose globals Snakemake has put ``snakemake``."""
    snakemake = script_globals["snakemake"]
    job, start, imports = Job(snakemake), time.monotonic(), time.process_time()
    limit_threads(snakemake.threads)
    os.environ[GUARD_CACHE] = "1"
    warnings.showwarning = lambda message, *_, **__: job.log(f"warning: {message}", show=True)
    job.log(f"{job.name}: started")
    try:
        yield job
    except (SoftdynError, OSError) as error:
        job.log(f"error: {job.name}: {error}")
        sys.exit(f"softdyn: error in {job.name}: {error}")
    except Exception:
        job.log(traceback.format_exc())
        raise
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    job.log(
        f"finished in {time.monotonic() - start:.1f} s, after {imports:.1f} s of start-up; peak {peak:.0f} MB"
    )
