import re
import shutil
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from launcher import launch
from support import ROOT

TINY = Path(__file__).with_name("tiny.yaml")


@dataclass
class Work:
    """A folder in which a user runs the tiny settings, with edits laid over them."""

    path: Path

    @property
    def results(self):
        return self.path / "results" / "tiny"

    def _arguments(self, *options, **edits):
        (self.path / "my edits.yaml").write_text(yaml.safe_dump(edits))
        files = ["--config", str(TINY), "--config", "my edits.yaml"]
        cores = [] if any(option.startswith("-c") for option in options) else ["--cores", "2"]
        return ["run", *options, *files, *cores]

    def command(self, *options, **edits):
        return [sys.executable, "-m", "softdyn", *self._arguments(*options, **edits)]

    def run(self, *options, fails=False, **edits):
        status, printed = launch("softdyn", self._arguments(*options, **edits), self.path)
        assert bool(status) == fails, printed[-5000:]
        return printed

    def plan(self, *targets, **edits):
        """How many jobs of each rule Snakemake would run."""
        return Counter(re.findall(r"^(?:local)?rule (\w+):", self.dry_run(*targets, **edits), re.MULTILINE))

    def dry_run(self, *options, **edits):
        """By Snakemake itself, which starts sooner than `softdyn run`."""
        (self.path / "my edits.yaml").write_text(yaml.safe_dump(edits))
        files = ["--snakefile", ROOT / "Snakefile", "--configfile", TINY, "my edits.yaml"]
        status, printed = launch("snakemake", ["-c2", *options, "-n", *files], self.path)
        assert not status, printed[-5000:]
        return printed


@pytest.fixture
def work(tmp_path):
    return Work(tmp_path)


@pytest.fixture
def copied(work, finished):
    """The finished run, to change at will."""
    shutil.copytree(finished.path, work.path, dirs_exist_ok=True)
    return work


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A whole run, in a folder whose name has a space and an accent."""
    work = Work(tmp_path_factory.mktemp("runs") / "mes données")
    work.path.mkdir()
    work.printed = work.run()
    return work
