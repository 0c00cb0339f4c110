"""Where a run's time went, from its logs: python benchmarks/workflow_profile.py results/quick."""

import re
import sys
from pathlib import Path

import pandas as pd

# Processor time counts every thread, and leaves out pauses and other programs. Older logs lack it.
LAST_LINE = re.compile(
    r"finished in ([\d.]+) s, after ([\d.]+) s.*peak (\d+) MB(?:; ([\d.]+) s of processor)?"
)

logs = Path(sys.argv[1]) / "logs"
rows = [
    (path.relative_to(logs).parts[0].removesuffix(".log"), *map(float, found.groups("nan")))
    for path in logs.rglob("*.log")
    if (found := LAST_LINE.search(path.read_text("utf-8")))
]
jobs = pd.DataFrame(rows, columns=["rule", "seconds", "start_up", "peak_mb", "processor"]).assign(jobs=1)
jobs["processor"] = jobs["processor"].fillna(jobs["seconds"] + jobs["start_up"])
totals = dict.fromkeys(["jobs", "seconds", "start_up", "processor"], "sum") | {"peak_mb": "max"}
table = jobs.groupby("rule").agg(totals)
table.loc["all"] = table.agg(totals)
print(table.sort_values("processor", ascending=False).round().astype(int).to_string())
