"""Hold each benchmark to its target: python benchmarks/targets.py CHECKOUT, where that has release 0.4.0."""

import sys
import tempfile
from pathlib import Path

import edits
import functions
import pandas as pd

from softdyn.commands.cli import main

# How many times as long the peer may take, by the start of a row's path.
TARGETS = {
    "MD step, builtin": (11, float("inf")),
    "quench of a frame": (23, float("inf")),
    "softness of a particle": (130, float("inf")),
    "structure functions of a particle": (27, float("inf")),
    "D²min of a frame": (6, float("inf")),
    "reading a frame of a dump": (0.65, float("inf")),
    "two threads": (1.6, float("inf")),
    "MD step on": (2.3, float("inf")),
    "TRSP event, L = 20, range 5": (400, float("inf")),
    "analyze of": (1, float("inf")),
    "MD step per particle": (0, 1.5),
    "force call of a quench per particle": (0, 1.5),
    "softness per particle": (0, 1.25),
    "TRSP event at L = 20": (0, 1.2),
}
# The most processor time, over that of the other release.
OF_FUNCTIONS = {"analyze, cage-relative": 0.5, "evaluate with sizes": 0.5, "dynamics": 1, "p_hop": 0.5}
OF_RUNS = {"the reference preset": 0.7, "a shorter kick": 0.4}
checkout = sys.argv[1]

with tempfile.TemporaryDirectory() as folder:
    table = Path(folder) / "benchmark.parquet"
    if status := main(["benchmark", "--against", checkout, "--output", str(table)]):
        sys.exit(status)
    rows = pd.read_parquet(table)
missed = [
    f"missed: {row.path} is {row.ratio:.3g}, outside {low:g} to {high:g}"
    for row in rows.itertuples()
    for start, (low, high) in TARGETS.items()
    if row.path.startswith(start) and not low <= row.ratio <= high
]
calls = functions.table_of(checkout, [*OF_FUNCTIONS, "soft_modes"], ["cubic"])
runs = edits.table_of(checkout)
print(calls.round(3), runs.round(2), sep="\n")
for ratios, targets in ((calls["cubic, ratio"], OF_FUNCTIONS), (runs["ratio"], OF_RUNS)):
    missed += [
        f"missed: {name} takes {ratios[name]:.2f} of the time, over {most:g}"
        for name, most in targets.items()
        if not ratios[name] <= most
    ]
sys.exit("\n".join(missed) or None)
