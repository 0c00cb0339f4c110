"""How many threads each job gets, which goes first, and how long they all take."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, takewhile

MOST_THREADS = 16
# The share of a threaded job that more threads do not shorten. `softdyn benchmark` measures it on two.
SERIAL_SHARE = 0.08
_WORTHWHILE = 0.98  # more threads must shorten the whole by this factor
_PATIENCE = 40  # widenings in a row that gain nothing, as parallel chains take their turns


@dataclass
class Task:
    """``seconds`` is on one thread. ``needs`` holds the places of earlier tasks in the same list."""

    seconds: float
    needs: list[int] = field(default_factory=list)
    most_threads: int = 1
    threads: int = 1

    @property
    def wall(self) -> float:
        return self.seconds * (SERIAL_SHARE + (1 - SERIAL_SHARE) / self.threads)


def chains(tasks: Sequence[Task]) -> list[float]:
    """For each task, the time from its start to the end of the longest chain that waits on it."""
    lengths = [0.0] * len(tasks)
    for index in reversed(range(len(tasks))):
        lengths[index] += tasks[index].wall
        for earlier in tasks[index].needs:
            lengths[earlier] = max(lengths[earlier], lengths[index])
    return lengths


def shortest_span(tasks: Sequence[Task], cores: int) -> tuple[float, int]:
    """The longest chain if each of its tasks had all the threads that it can use, and the most of those."""
    widest = [replace(task, threads=min(task.most_threads, cores)) for task in tasks]
    return max(chains(widest)), max(task.threads for task in widest)


def _followers(tasks: Sequence[Task]) -> list[list[int]]:
    followers: list[list[int]] = [[] for _ in tasks]
    for index, task in enumerate(tasks):
        for earlier in task.needs:
            followers[earlier].append(index)
    return followers


def startable(threads: Iterable[int], free: int) -> int:
    """How many from the head of a queue fit. None passes one that does not, or wide jobs would starve."""
    return sum(1 for _ in takewhile(lambda taken: taken <= free, accumulate(threads)))


def finish_times(tasks: Sequence[Task], cores: int) -> list[float]:
    """When each task ends if, of those that are ready, the head of the longest chain starts first."""
    lengths = chains(tasks)
    followers = _followers(tasks)
    waiting = [len(task.needs) for task in tasks]
    ready = [k for k, count in enumerate(waiting) if not count]
    ends = [0.0] * len(tasks)
    now = 0.0
    free = cores
    running: list[tuple[float, int]] = []
    while ready or running:
        ready.sort(key=lengths.__getitem__, reverse=True)
        for _ in range(startable((min(tasks[index].threads, cores) for index in ready), free)):
            index = ready.pop(0)
            free -= min(tasks[index].threads, cores)
            heapq.heappush(running, (now + tasks[index].wall, index))
        now, index = heapq.heappop(running)
        ends[index] = now
        free = free + min(tasks[index].threads, cores)
        for later in followers[index]:
            waiting[later] -= 1
            if not waiting[later]:
                ready.append(later)
    return ends


def _longest_chain(tasks: Sequence[Task], followers: list[list[int]]) -> list[Task]:
    lengths = chains(tasks)
    chain = []
    choices = list(range(len(tasks)))
    while choices:
        index = max(choices, key=lengths.__getitem__)
        chain.append(tasks[index])
        choices = followers[index]
    return chain


def assign_threads(tasks: Sequence[Task], cores: int) -> None:
    """Double the threads along the longest chain, again and again, and keep what ends soonest.

    Where there is work enough for every core, that is one thread a job.
    """
    followers = _followers(tasks)
    best = max(finish_times(tasks, cores), default=0)
    kept = [task.threads for task in tasks]
    idle = 0
    while idle < _PATIENCE and sum(task.wall * task.threads for task in tasks) / cores < _WORTHWHILE * best:
        narrow = [t for t in _longest_chain(tasks, followers) if 2 * t.threads <= min(t.most_threads, cores)]
        if not narrow:
            break
        fewest = min(task.threads for task in narrow)
        for task in narrow:
            task.threads *= 2 if task.threads == fewest else 1
        wall = max(finish_times(tasks, cores))
        idle = idle + 1
        if wall < _WORTHWHILE * best:
            best = wall
            kept = [task.threads for task in tasks]
            idle = 0
    for task, threads in zip(tasks, kept, strict=True):
        task.threads = threads
