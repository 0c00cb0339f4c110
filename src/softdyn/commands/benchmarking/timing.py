"""Timings, and the row that compares two of them."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from softdyn.core.errors import SoftdynError


@dataclass(frozen=True)
class Comparison:
    """Seconds for one unit of work on each side, and how their answers were found to agree."""

    path: str
    peer: str
    seconds: float
    peer_seconds: float
    agreement: str

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def unit_seconds(work: Callable[[], int], calls: int) -> float:
    """The time of one unit, for work that returns how many it did."""
    start = time.perf_counter()
    units = sum(work() for _ in range(calls))
    return (time.perf_counter() - start) / units


def best_of(repeats: int, *works: Callable[[], object]) -> list[float]:
    """The least time of each. They take turns, so that a slow spell of the machine hits all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def agreed(what: str, difference: float, limit: float) -> str:
    if not abs(difference) <= limit:
        raise SoftdynError(f"the two sides disagree: {what} by {abs(difference):.2g}, over {limit:g}")
    return f"{what} within {abs(difference):.1g}"
