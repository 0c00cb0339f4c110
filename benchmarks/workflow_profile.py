"""Where a run's time went, by rule: python benchmarks/workflow_profile.py results/quick."""

import sys
from pathlib import Path

from softdyn.runner.job_record import costs_by_rule

table = costs_by_rule(Path(sys.argv[1], "logs")).set_index("rule")
table.loc["all"] = table.sum().mask(table.columns == "peak_mb", table["peak_mb"].max())
print(table.round(1).to_string())
