"""Simulate a bead-spring melt in LAMMPS: python docs/examples/polymer.py. It needs the extra `lammps`."""

import subprocess
import sys
from pathlib import Path

import numpy as np

SIDE = 10  # beads in a chain, and chains along an edge
sites = np.indices((SIDE,) * 3).reshape(3, -1).T + 0.5
atoms = [f"{k + 1} {k // SIDE + 1} 1 {x} {y} {z}" for k, (x, y, z) in enumerate(sites)]
bonds = [f"{k} 1 {k} {k + 1}" for k in range(1, len(sites)) if k % SIDE]
header = [f"{len(atoms)} atoms", f"{len(bonds)} bonds", "1 atom types", "1 bond types"]
header += [f"0 {SIDE} {axis}lo {axis}hi" for axis in "xyz"]
lines = ["A melt", "", *header, "", "Atoms # bond", "", *atoms, "", "Bonds", "", *bonds, ""]
Path("melt.data").write_text("\n".join(lines))

potential = Path(__file__).with_name("polymer_potential.lmp").read_text()
run = """
velocity all create 2 1 mom yes
fix step all nve
fix bath all temp/csvr 2 0.5 0.5 1
run 20000
fix bath all temp/csvr 0.5 0.5 0.5 1
run 20000
dump frames all custom 200 melt.dump id mol type xu yu zu
run 30000
"""
script = f"atom_style bond\nread_data melt.data\n{potential}{run}"
subprocess.run(
    [Path(sys.executable).with_name("lmp"), "-log", "none", "-screen", "none"],
    input=script,
    text=True,
    check=True,
)
