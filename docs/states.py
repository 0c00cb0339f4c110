"""Copy a folder's equilibrated liquids into the package: python docs/states.py results/states."""

import sys
from pathlib import Path

from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.store.frames import read_restart
from softdyn.trajectory.store.reference_states import Equilibration, state_path, write_state

for path in sorted(Path(sys.argv[1]).glob("md/equilibration/T*/r0/check.parquet")):
    check = read_columns(path)
    temperature = float(check["temperature"][0])
    reached = Equilibration(*(float(check[name][0]) for name in Equilibration._fields))
    last = read_restart(max(path.parent.glob("*.restart.gsd")))
    write_state(state_path(temperature, len(last.types)), last, reached)
    print(f"T = {temperature}: {reached}")
