"""Where a run's time went, from its logs: python benchmarks/workflow_profile.py results/quick."""

import re
import sys
from pathlib import Path

import pandas as pd

logs = Path(sys.argv[1]) / "logs"
rows = [
    (path.relative_to(logs).parts[0].removesuffix(".log"), *map(float, found.groups()))
    for path in logs.rglob("*.log")
    if (
        found := re.search(
            r"finished in ([\d.]+) s, after ([\d.]+) s.*peak (\d+) MB", path.read_text("utf-8")
        )
    )
]
jobs = pd.DataFrame(rows, columns=["rule", "work", "start", "peak"]).groupby("rule")
table = jobs.agg(
    jobs=("work", "size"), seconds=("work", "sum"), start_up=("start", "sum"), peak_mb=("peak", "max")
)
table.loc["all"] = table.agg({"jobs": "sum", "seconds": "sum", "start_up": "sum", "peak_mb": "max"})
print(table.sort_values("seconds", ascending=False).round().astype(int).to_string())
