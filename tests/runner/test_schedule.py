import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from softdyn.runner.schedule import SERIAL_SHARE, Task, assign_threads, chains, finish_times, shortest_span


def chain_of(count, seconds, first=0):
    return [Task(seconds, [first + k - 1] if k else [], 16) for k in range(count)]


def test_a_lone_chain_gets_every_core():
    tasks = chain_of(5, 100)
    assign_threads(tasks, 8)
    assert [task.threads for task in tasks] == [8] * 5
    assert finish_times(tasks, 8)[-1] == pytest.approx(500 * (SERIAL_SHARE + (1 - SERIAL_SHARE) / 8))


def test_with_work_for_every_core_a_job_gets_one_thread():
    tasks = [task for k in range(16) for task in chain_of(5, 100, 5 * k)]
    assign_threads(tasks, 8)
    assert {task.threads for task in tasks} == {1}
    assert max(finish_times(tasks, 8)) == pytest.approx(1000)
    assert shortest_span(tasks, 8) == pytest.approx((500 * (SERIAL_SHARE + (1 - SERIAL_SHARE) / 8), 8))


def test_only_the_long_chain_is_widened():
    tasks = chain_of(20, 100) + [Task(100, [], 16) for _ in range(20)]
    assign_threads(tasks, 8)
    assert min(task.threads for task in tasks[:20]) >= 4
    assert max(task.threads for task in tasks[20:]) == 1


def test_short_jobs_do_not_starve_a_wide_one():
    tasks = [Task(1), Task(400, [0], 4, 4), *(Task(10 + k / 100) for k in range(40))]
    assert finish_times(tasks, 4)[1] - tasks[1].wall < 11


@given(st.integers(0, 1000), st.integers(1, 20))
def test_a_schedule_keeps_its_order_and_its_cores(seed, cores):
    rng = np.random.default_rng(seed)
    tasks = [
        Task(rng.exponential(), list(np.flatnonzero(rng.random(k) < 0.15)), 2 ** rng.integers(5))
        for k in range(25)
    ]
    serial = max(finish_times(tasks, cores))
    assign_threads(tasks, cores)
    ends = np.array(finish_times(tasks, cores))
    starts, threads = ends - [task.wall for task in tasks], np.array([task.threads for task in tasks])
    assert max(chains(tasks)) - 1e-9 <= ends.max() <= serial + 1e-9
    for task, start in zip(tasks, starts + 1e-9, strict=True):
        assert task.threads <= task.most_threads
        assert (ends[task.needs] <= start).all()
        assert threads[(starts <= start) & (start < ends)].sum() <= cores
