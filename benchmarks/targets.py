"""Run `softdyn benchmark` and hold each ratio to its target: python benchmarks/targets.py [its options]."""

import sys
import tempfile
from pathlib import Path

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
    "analyze of": (1.1, float("inf")),
    "MD step per particle": (0, 1.5),
    "force call of a quench per particle": (0, 1.5),
    "softness per particle": (0, 1.25),
    "TRSP event at L = 20": (0, 1.2),
}

with tempfile.TemporaryDirectory() as folder:
    table = Path(folder) / "benchmark.parquet"
    if status := main(["benchmark", *sys.argv[1:], "--output", str(table)]):
        sys.exit(status)
    rows = pd.read_parquet(table)
missed = [
    f"missed: {row.path} is {row.ratio:.3g}, outside {low:g} to {high:g}"
    for row in rows.itertuples()
    for start, (low, high) in TARGETS.items()
    if row.path.startswith(start) and not low <= row.ratio <= high
]
sys.exit("\n".join(missed) or None)
