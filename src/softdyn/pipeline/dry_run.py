"""The jobs that settings call for, as Snakemake itself plans them."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from softdyn.errors import SoftdynError
from softdyn.pipeline.messages import RECORDS, read_messages
from softdyn.pipeline.plan import Wildcards
from softdyn.settings.keys import Settings
from softdyn.storage.files import bundled


def jobs_of(settings: Settings) -> list[tuple[str, Wildcards]]:
    """The rule and wildcards of each job in a whole run from scratch."""
    with tempfile.TemporaryDirectory() as scratch:
        values: dict[str, Any] = settings.model_dump(mode="json") | {"name": Path(scratch).name}
        values["md"] |= {"engine": "builtin", "device": "cpu"}  # the jobs are the same on any engine
        values["quench"] |= {"engine": "builtin"}
        file = Path(scratch, "settings.yaml")
        records = Path(scratch, "messages.jsonl")
        file.write_text(yaml.safe_dump(values), encoding="utf-8")
        options = ["--dry-run", "--snakefile", str(bundled() / "Snakefile"), "--configfile", str(file)]
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *options],
            env=os.environ | {RECORDS: str(records)},
            capture_output=True,
            text=True,
        )
        jobs = [job for message in read_messages(records)[0] for job in message.jobs]
    if not jobs:
        raise SoftdynError(f"the run could not be planned:\n{done.stderr.strip()}")
    return [(rule, Wildcards.of(wildcards)) for rule, wildcards in jobs]
