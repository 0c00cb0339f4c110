"""A run's state in words: live in a terminal, as plain lines elsewhere, and when it fails."""

import re
import signal
import time
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from subprocess import Popen, TimeoutExpired
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from softdyn.pipeline.ledger import Ledger, duration
from softdyn.pipeline.status import DONE, FAILED, RUNNING, STOPPED, StageState, Status

_LOOK, _SLOWEST_LOOK, _WATCHING_SHARE = 1, 10, 0.02  # seconds between looks at the folder; share of a core
_FIRST_LINE, _SLOWING, _RAREST_LINE = 30, 1.15, 900  # seconds between plain lines
# Of all that Snakemake and the jobs print: softdyn's own words, less errors and progress.
_SHOWN = re.compile(
    r"softdyn: (?!error in)|On (a CPU|\d+ cores?)|Smaller presets|\[[a-z_]+[,\]](?!.*\d+% \d+/\d+ \[)"
)
_LAST_LINES, _MOST_FAILURES = 12, 3


def counts_of(stage: StageState) -> str:
    others = (
        f", {stage.counts[state]} {state}" for state in (RUNNING, FAILED, STOPPED) if stage.counts[state]
    )
    return f"{stage.counts[DONE]}/{stage.total} done{''.join(others)}"


def time_left(stages: Sequence[StageState]) -> str:
    return duration(max((stage.seconds_left for stage in stages), default=0))


def _table(status: Status, width: int) -> Table:
    table = Table.grid(padding=(0, 1))
    for _ in range(5):
        table.add_column(no_wrap=True)
    for stage in status.stages():
        ended = stage.counts[DONE] == stage.total
        bar = ProgressBar(1.0, stage.fraction, width=max(5, min(30, width - 66)))
        left = "" if ended else f"ends in {duration(stage.seconds_left)}"
        counts = Text(counts_of(stage), "red" if stage.counts[FAILED] else "")
        table.add_row(Text(stage.name), bar, f"{int(100 * stage.fraction):3}%", counts, left)
    return table


class Watcher:
    """Follows a Snakemake process that writes to ``log``."""

    def __init__(self, folder: Path, log: Path) -> None:
        self._folder, self._log, self._before = folder, log, Ledger.written(folder)
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self.status: Status | None = None
        self._read, self._ended = 0, set[str]()
        self._start = self._spoke = time.monotonic()
        self._gap: float = _FIRST_LINE

    def say(self, text: str) -> None:
        self._console.print(text, style="yellow" if "warning:" in text else None)

    def _pass_on(self) -> None:
        with self._log.open("rb") as file:
            file.seek(self._read)
            new = file.read()
        whole = new[: new.rfind(b"\n") + 1]
        self._read += len(whole)
        for line in filter(_SHOWN.match, whole.decode(errors="replace").splitlines()):
            self.say(line)

    def _plain_lines(self, status: Status) -> None:
        stages, clock = status.stages(), f"[{duration(time.monotonic() - self._start)}]"
        for stage in stages:
            if stage.counts[DONE] == stage.total and stage.name not in self._ended:
                self._ended.add(stage.name)
                self.say(f"{clock} {stage.name}: {counts_of(stage)}")
        if time.monotonic() > self._spoke + self._gap:
            self._spoke, self._gap = time.monotonic(), min(_RAREST_LINE, _SLOWING * self._gap)
            busy = [
                f"{each.name} {each.fraction:.0%} ({counts_of(each)})"
                for each in stages
                if each.counts[RUNNING]
            ]
            self.say(f"{clock} {'; '.join(busy) or 'between jobs'}; about {time_left(stages)} left")

    def _look(self, live: Live) -> None:
        self._pass_on()
        if self.status:
            self.status.refresh()
        elif Ledger.written(self._folder) > self._before:
            self.status = Status(self._folder)
        if self.status and self._console.is_interactive:
            live.update(_table(self.status, self._console.width), refresh=True)
        elif self.status:
            self._plain_lines(self.status)

    def follow(self, process: "Popen[Any]") -> bool:
        """Until it ends. True if the user interrupted it."""
        interrupted, live = False, Live("", console=self._console, auto_refresh=False, redirect_stdout=False)
        with live if self._console.is_interactive else nullcontext():
            while process.poll() is None:
                try:
                    began = time.monotonic()
                    self._look(live)
                    with suppress(TimeoutExpired):  # a large plan is looked at less often
                        process.wait(
                            min(_SLOWEST_LOOK, max(_LOOK, (time.monotonic() - began) / _WATCHING_SHARE))
                        )
                except KeyboardInterrupt:
                    interrupted = True
                    process.send_signal(signal.SIGINT)
            self._look(live)
        return interrupted

    def explain_failure(self) -> None:
        failures = self.status.in_state(FAILED) or self.status.in_state(STOPPED) if self.status else []
        for job in failures[:_MOST_FAILURES]:
            cause = job.cause or "it ended with no message; it may have run out of memory or time"
            self.say(f"\nsoftdyn: error in {job.name}: {cause}")
            self.say(f"  stage: {job.entry.stage}\n  log:   {self._folder / job.entry.log}")
        if len(failures) > _MOST_FAILURES:
            self.say(f"{len(failures) - _MOST_FAILURES} more jobs failed; `softdyn status` lists them.")
        if not failures:
            lines = self._log.read_text("utf-8", "replace").strip().splitlines()[-_LAST_LINES:]
            own = [k for k, line in enumerate(lines) if line.startswith("softdyn: ")]
            self.say("\n".join(line for line in lines[own[-1] if own else 0 :] if not _SHOWN.match(line)))
        self.say(
            f"Mend the cause, and run the same command again: finished jobs are kept.\nFull log: {self._log}"
        )
