"""The processor time of whole runs, on Linux: python benchmarks/edits.py [another checkout]."""

import ctypes
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
from functions import environment_of

SETTINGS = {
    "the reference preset": "{name: reference}",
    "a shorter kick": "{name: shorter, trsp: {kick_range: 3, seeds: 4}}",
}
ADOPT_ORPHANS = 36  # prctl's PR_SET_CHILD_SUBREAPER


def processor_seconds(settings: str, checkout: str) -> float:
    """The process that jobs are copied from outlives the run, so its time counts only if it is adopted."""
    ctypes.CDLL(None).prctl(ADOPT_ORPHANS, 1)
    words = ["run", "--preset", "reference", "--config", "edit.yaml", "--cores", "1"]
    before = os.times()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "edit.yaml").write_text(settings)
        command = [sys.executable, "-m", "softdyn", *words]
        subprocess.run(command, cwd=folder, env=environment_of(checkout), check=True, capture_output=True)
        with suppress(ChildProcessError):
            while True:
                os.wait()
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def table_of(checkout: str = "") -> pd.DataFrame:
    """Seconds, and with a ``checkout`` their ratio to its seconds."""
    sides = {"seconds": ""} | ({"theirs": checkout} if checkout else {})
    for side in sides.values():  # this compiles
        processor_seconds("{name: warm, trsp: {kick_range: 2, seeds: 2, temperatures: [0.7]}}", side)
    rows = {
        name: {column: processor_seconds(settings, side) for column, side in sides.items()}
        for name, settings in SETTINGS.items()
    }
    table = pd.DataFrame(rows).T
    return table.assign(ratio=table["seconds"] / table["theirs"]) if checkout else table


if __name__ == "__main__":
    print(table_of("".join(sys.argv[1:2])).round(2).to_string())
