"""Long work, frame by frame: shared among threads, and shown as a progress bar."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_QUIET_SECONDS = 2  # before a bar appears
_AHEAD = 2  # items for each thread, so that memory does not grow with the run


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def with_a_bar(items: Iterable[Item], total: int | None, what: str) -> Iterator[Item]:
    """In a terminal or a notebook, once the work has proved long."""
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        return (yield from items)
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, force_terminal=True, force_jupyter=False)  # widgets are an extra
    bar = Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task = bar.add_task(what, total=total)
    with ExitStack() as shown:
        for item in items:
            yield item
            bar.advance(task)
            if not bar.live.is_started and (bar.tasks[0].elapsed or 0) >= _QUIET_SECONDS:
                shown.enter_context(bar)


def unshown(items: Iterable[Item], total: int | None, what: str) -> Iterable[Item]:
    return items


@dataclass(frozen=True)
class Workers:
    threads: int = 1
    shown: Callable[[Iterable[Any], Any, str], Iterable[Any]] = unshown  # items, their number, and a name

    @classmethod
    def of(cls, threads: int | None, progress: bool) -> "Workers":
        """None stands for every core."""
        return cls(threads or available_cores(), with_a_bar if progress else unshown)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], total: int, what: str
    ) -> Iterator[Result]:
        """The results in order. Only the calling thread reads ``items``."""
        results = map(function, items) if self.threads == 1 else self._in_threads(function, items)
        return iter(self.shown(results, total, what))

    def _in_threads(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.threads)
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > _AHEAD * self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


ALONE = Workers()


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
