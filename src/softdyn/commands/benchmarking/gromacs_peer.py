"""Kob-Andersen in GROMACS, whose nm, ps and kJ/mol stand for σ, τ and ε.

GROMACS has one cutoff for all pairs, so it also computes the AB and BB pairs between theirs and 2.5.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import freud
import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.md.potential import KOB_ANDERSEN
from softdyn.md.protocols import State

SIGMA = KOB_ANDERSEN.sizes
EPSILON = KOB_ANDERSEN.energies
# Its buffer is left to its own default tolerance, which lets it miss a few pairs; softdyn misses none.
# It prunes its list and heeds -nstlist only under a thermostat, so it has a weak one. 54.12 K is T = 0.45.
_SETTINGS = """integrator = md
dt = 0.005
nstlist = 20
nstcalcenergy = 1000
nstcomm = 1000
rvdw = 2.5
rcoulomb = 2.5
coulombtype = cut-off
vdw-modifier = potential-shift
tcoupl = v-rescale
tc-grps = System
tau-t = 20
nsttcouple = 200
ref-t = 54.12
"""


def program() -> str | None:
    return shutil.which("gmx")


def single_cutoff_energy(state: State) -> float:
    """U/N of the potential that GROMACS is meant to have."""
    points = state.box.wrap(state.positions)[0]
    cutoff = KOB_ANDERSEN.reach
    pairs = (
        freud.AABBQuery(state.box, points)
        .query(points, {"r_max": cutoff, "exclude_ii": True})
        .toNeighborList()
    )
    kinds = tuple(state.types[pairs[:]].T)
    near = (SIGMA[kinds] / pairs.distances) ** 6
    far = (SIGMA[kinds] / cutoff) ** 6
    return float(np.sum(2 * EPSILON[kinds] * (near**2 - near - far**2 + far)) / len(points))


def _topology(types: np.ndarray) -> str:
    lines = ["[ defaults ]", "1 2", "[ atomtypes ]"]
    lines += [f"{name} 1.0 0.0 A {SIGMA[k, k]} {EPSILON[k, k]}" for k, name in enumerate(("LA", "LB"))]
    lines += ["[ nonbond_params ]", f"LA LB 1 {SIGMA[0, 1]} {EPSILON[0, 1]}"]
    for name in ("LA", "LB"):
        lines += ["[ moleculetype ]", f"{name} 0", "[ atoms ]", f"1 {name} 1 {name} {name} 1 0.0 1.0"]
    lines += ["[ system ]", "KA", "[ molecules ]", f"LA {np.sum(types == 0)}", f"LB {np.sum(types == 1)}"]
    return "\n".join([*lines, ""])


def _configuration(state: State) -> str:
    lines = ["KA", str(len(state.types))]
    inside = state.box.fractions(state.positions) % 1.0 * state.box[:3]
    for i in np.argsort(state.types, kind="stable"):
        name = ("LA", "LB")[state.types[i]]
        numbers = (*inside[i], *state.velocities[i])
        lines.append(f"{1:5}{name:5}{name:>5}{1:5}" + "".join(f"{value:11.6f}" for value in numbers))
    return "\n".join([*lines, " ".join(map(str, state.box[:3])), ""])


class Gromacs:
    def __init__(self, state: State, folder: Path) -> None:
        self._folder = folder
        self._particles = len(state.types)
        self._log = ""
        texts = {
            "grompp.mdp": _SETTINGS,
            "topol.top": _topology(state.types),
            "conf.gro": _configuration(state),
        }
        for name, text in texts.items():
            (folder / name).write_text(text)
        self._call("grompp", "-maxwarn", "3")

    def _call(self, *arguments: str) -> None:
        environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
        command = [str(program()), "-nobackup", *arguments]
        done = subprocess.run(command, cwd=self._folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise SoftdynError(f"GROMACS failed: {done.stderr[-600:]}")

    def step_seconds(self, steps: int, threads: int, list_steps: int) -> float:
        """By its own clock, over ``steps`` that follow as many more."""
        options = f"-ntmpi 1 -ntomp {threads} -nsteps {2 * steps} -nstlist {list_steps} -resethway -noconfout"
        self._call("mdrun", *options.split())
        self._log = (self._folder / "md.log").read_text()
        return float(self._logged(r"Time:\s+\S+\s+(\S+)")) / (steps + 1)

    def _logged(self, pattern: str) -> str:
        return str(re.findall(pattern, self._log)[0])

    @property
    def name(self) -> str:
        version = self._logged(r"GROMACS version:\s+([\d.]+)")
        simd = self._logged(r"SIMD instructions:\s+(\S+)")
        return f"GROMACS {version} ({simd})"

    @property
    def first_energy(self) -> float:
        return float(self._logged(r"LJ \(SR\).*\n\s*(\S+)")) / self._particles
