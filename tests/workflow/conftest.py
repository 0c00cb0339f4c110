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

    def _files(self, edits):
        (self.path / "my edits.yaml").write_text(yaml.safe_dump(edits))
        return [str(TINY), "my edits.yaml"]

    def arguments(self, *options, **edits):
        """Of `softdyn`."""
        files = [word for file in self._files(edits) for word in ("--config", file)]
        cores = [] if any(option.startswith("-c") for option in options) else ["--cores", "2"]
        return ["run", *options, *files, *cores]

    def snakemake_arguments(self, *options, **edits):
        return ["--snakefile", ROOT / "Snakefile", *options, "--configfile", *self._files(edits)]

    def command(self, *options, **edits):
        return [sys.executable, "-m", "softdyn", *self.arguments(*options, **edits)]

    def _launch(self, module, arguments, fails):
        status, printed = launch(module, arguments, self.path)
        assert bool(status) == fails, printed[-5000:]
        return printed

    def run(self, *options, fails=False, **edits):
        """By `softdyn run`."""
        return self._launch("softdyn", self.arguments(*options, **edits), fails)

    def make(self, *options, cores=2, fails=False, **edits):
        """By Snakemake itself, which starts sooner."""
        return self._launch("snakemake", self.snakemake_arguments(*options, f"-c{cores}", **edits), fails)

    def dry_run(self, *options, **edits):
        return self.make(*options, "-n", **edits)

    def plan(self, *targets, **edits):
        """How many jobs of each rule Snakemake would run."""
        return Counter(re.findall(r"^(?:local)?rule (\w+):", self.dry_run(*targets, **edits), re.MULTILINE))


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
