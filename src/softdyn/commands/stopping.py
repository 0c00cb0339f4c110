"""Stopping Snakemake on Ctrl-C or SIGTERM. It needs one SIGINT: a second would cut short its clearing up."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from threading import Event
from typing import Any

import psutil

INTERRUPTED = 130  # the exit status
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_PATIENCE = 0.5  # seconds for the idle child to die


def listen_for_stops() -> None:
    """Both signals raise KeyboardInterrupt. Children then heed SIGINT, even if a shell had turned it off."""
    for number in _SIGNALS:
        signal.signal(number, signal.default_int_handler)


def _interrupt_with_its_jobs(process: "Popen[Any]") -> None:
    """As a terminal would. Snakemake itself only waits for local jobs."""
    with suppress(psutil.NoSuchProcess):
        snakemake = psutil.Process(process.pid)
        for member in (snakemake, *snakemake.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                member.send_signal(signal.SIGINT)


@contextmanager
def stoppable(process: "Popen[Any]") -> Iterator[Event]:
    """The event is set once the user has stopped ``process``, which may then take a while to end."""
    stopped = Event()
    # A terminal signals the whole process group, and `kill` only us. An idle child tells which it was.
    with Popen(["cat"], stdin=PIPE, stdout=DEVNULL) as idle:

        def stop(*_: Any) -> None:
            if stopped.is_set():
                return
            stopped.set()
            with suppress(TimeoutExpired):
                idle.wait(_PATIENCE)
            if idle.returncode != -signal.SIGINT and process.returncode is None:
                _interrupt_with_its_jobs(process)

        before = {number: signal.signal(number, stop) for number in _SIGNALS}
        try:
            yield stopped
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
