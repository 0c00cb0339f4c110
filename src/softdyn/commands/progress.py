"""A run's state in words: live in a terminal, as plain lines elsewhere, and when it fails."""

import time
from contextlib import nullcontext, suppress
from pathlib import Path
from subprocess import Popen, TimeoutExpired
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from softdyn.commands.stopping import stoppable
from softdyn.core.workers import duration
from softdyn.runner.job_list import JobList
from softdyn.runner.messages import read_messages
from softdyn.runner.status import DONE, FAILED, RUNNING, STOPPED, StageState, Status

_LOOK = 1  # seconds between looks at the folder
_SLOWEST_LOOK = 10
_WATCHING_SHARE = 0.02  # of a core
_FIRST_LINE = 30  # seconds until the first plain line
_SLOWING = 1.15  # each wait over the one before
_RAREST_LINE = 900  # seconds
_LAST_LINES = 12
_MOST_FAILURES = 3


def counts_of(stage: StageState) -> str:
    others = (
        f", {stage.counts[state]} {state}" for state in (RUNNING, FAILED, STOPPED) if stage.counts[state]
    )
    return f"{stage.counts[DONE]}/{stage.total} done{''.join(others)}"


def _table(status: Status, width: int) -> Table:
    table = Table.grid(padding=(0, 1))
    for _ in range(4):
        table.add_column(no_wrap=True)
    for stage in status.stages():
        bar = ProgressBar(1.0, stage.fraction, width=max(5, min(30, width - 66)))
        counts = Text(counts_of(stage), "red" if stage.counts[FAILED] else "")
        table.add_row(Text(stage.name), bar, f"{int(100 * stage.fraction):3}%", counts)
    table.add_row("", "", "", f"about {duration(status.seconds_left())} left")
    return table


class Watcher:
    """Follows a Snakemake process that writes its output to ``log``, and softdyn's own to `messages`."""

    def __init__(self, folder: Path, log: Path) -> None:
        self._folder = folder
        self._log = log
        self._before = JobList.written(folder)
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self.status: Status | None = None
        self.messages = log.with_suffix(".jsonl")
        self._read = 0
        self.has_warned = False
        self._errors: list[str] = []
        self._ended: set[str] = set()
        self._start = self._spoke = time.monotonic()
        self._gap: float = _FIRST_LINE

    def say(self, text: str, style: str | None = None) -> None:
        self._console.print(text, style=style)

    def _pass_on(self) -> None:
        messages, self._read = read_messages(self.messages, self._read)
        for kind, text in messages:
            self.has_warned |= kind == "warning"
            if kind == "error":  # it comes last, where it is seen
                self._errors.append(text)
            elif kind != "plan":  # the lines of progress say as much
                self.say(text, "yellow" if kind == "warning" else None)

    def _plain_lines(self, status: Status) -> None:
        stages = status.stages()
        clock = f"[{duration(time.monotonic() - self._start)}]"
        for stage in stages:
            if stage.counts[DONE] == stage.total and stage.name not in self._ended:
                self._ended.add(stage.name)
                self.say(f"{clock} {stage.name}: {counts_of(stage)}")
        if time.monotonic() > self._spoke + self._gap:
            self._spoke = time.monotonic()
            self._gap = min(_RAREST_LINE, _SLOWING * self._gap)
            busy = [
                f"{each.name} {each.fraction:.0%} ({counts_of(each)})"
                for each in stages
                if each.counts[RUNNING]
            ]
            self.say(
                f"{clock} {'; '.join(busy) or 'between jobs'}; about {duration(status.seconds_left())} left"
            )

    def _look(self, live: Live) -> None:
        self._pass_on()
        if self.status:
            self.status.refresh()
        elif JobList.written(self._folder) > self._before:
            self.status = Status(self._folder)
        if self.status and self._console.is_interactive:
            live.update(_table(self.status, self._console.width), refresh=True)
        elif self.status:
            self._plain_lines(self.status)

    def follow(self, process: "Popen[Any]") -> bool:
        """Until it ends. True if the user interrupted it."""
        live = Live("", console=self._console, auto_refresh=False, redirect_stdout=False)
        with stoppable(process) as stopped, live if self._console.is_interactive else nullcontext():
            while process.poll() is None and not stopped.is_set():
                began = time.monotonic()
                self._look(live)
                pause = (time.monotonic() - began) / _WATCHING_SHARE  # a large plan is looked at less often
                with suppress(TimeoutExpired):
                    process.wait(min(_SLOWEST_LOOK, max(_LOOK, pause)))
            if process.poll() is None:
                self.say("Stopping the running jobs.")
                process.wait()
            self._look(live)
        return stopped.is_set()

    def explain_failure(self) -> None:
        failures = self.status.in_state(FAILED) or self.status.in_state(STOPPED) if self.status else []
        for job in failures[:_MOST_FAILURES]:
            cause = job.cause or "it ended with no message; it may have run out of memory or time"
            self.say(f"\nsoftdyn: error in {job.name}: {cause}")
            self.say(f"  stage: {job.entry.stage}\n  log:   {self._folder / job.entry.log}")
        if len(failures) > _MOST_FAILURES:
            self.say(f"{len(failures) - _MOST_FAILURES} more jobs failed; `softdyn status` lists them.")
        if not failures:
            last_lines = self._log.read_text("utf-8", "replace").strip().splitlines()[-_LAST_LINES:]
            self.say("\n".join(self._errors[:_MOST_FAILURES] or last_lines))
        self.say(
            f"Mend the cause, and run the same command again: finished jobs are kept.\nFull log: {self._log}"
        )
