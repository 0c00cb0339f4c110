"""Softness of Cu50Zr50 from thermal, averaged and quenched frames: python docs/examples/cuzr.py.

It writes cuzr.dump and a folder for each model, where you run it. It needs the extra `lammps`.
"""

import os
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from typing import Any

import softdyn

HERE = Path(__file__).parent
WAYS: dict[str, dict[str, Any]] = {
    "thermal": {},
    "averaged": {"average": 3},
    "quenched": {"quench_with": HERE / "cuzr_potential.lmp", "resume_in": "cuzr_minima"},
}

if not Path("cuzr_thermal").exists():
    # LAMMPS's wheel brings the potential, but its program does not look for it there.
    os.environ.setdefault("LAMMPS_POTENTIALS", str(files("lammps") / "share/lammps/potentials"))
    subprocess.run(
        [Path(sys.executable).with_name("lmp"), "-in", HERE / "cuzr.lmp", "-log", "none"], check=True
    )

for name, options in WAYS.items():
    training = softdyn.train("cuzr.dump", **options)
    training.save(f"cuzr_{name}")
    print(f"\n{name}:", *training.notes, sep="\n  ", flush=True)
