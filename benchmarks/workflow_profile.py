"""Where a run's time went, rule by rule: python benchmarks/workflow_profile.py results/quick."""

import sys
from pathlib import Path

import pandas as pd

from softdyn.pipeline.heartbeat import Outcome

logs = Path(sys.argv[1]) / "logs"
rows = [
    {"rule": path.relative_to(logs).parts[0].removesuffix(".log"), "jobs": 1, **outcome._asdict()}
    for path in logs.rglob("*.log")
    if (outcome := Outcome.load(path)) and outcome.finished
]
if not rows:
    sys.exit(f"{logs} holds no times of finished jobs. Releases before 0.3 kept none.")
# Processor time counts every thread, and leaves out pauses and other programs.
totals = dict.fromkeys(["jobs", "seconds", "start_up", "processor_seconds"], "sum") | {"peak_mb": "max"}
table = pd.DataFrame(rows).groupby("rule").agg(totals)
table.loc["all"] = table.agg(totals)
print(table.sort_values("processor_seconds", ascending=False).round().astype(int).to_string())
