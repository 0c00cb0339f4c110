"""Minimising one frame in LAMMPS, in a process of its own."""

import ctypes
import os
import signal
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, Frame, is_polydisperse
from softdyn.md.hessian import Vibrations, from_forces, mode_weights
from softdyn.md.interface import Minimum, require_converged
from softdyn.md.lammps_input import Line

_NUDGE = 0.01  # of a diameter, to feel how stiff the potential is
_LEAST_STIFFNESS = 10  # the force for a move of one diameter is more in `lj`, `metal` and `real` units
_USUAL_STIFFNESS = 300  # about Kob-Andersen's, to which other units are scaled
_LONGEST_STEP = 0.1  # in diameters; LAMMPS's own limit, and its skin, suit only some units
_SKIN = 0.3
_FIRE_STEP = 0.1  # of the time of a vibration


class LammpsSetup(NamedTuple):
    file: str
    folder: Path  # its tables of potentials lie there
    lines: list[Line]
    scripts: Path  # holds its text `before` and `after` the box, and the `data` of a topology
    atom_style: str | None  # of that topology
    types: np.ndarray
    kinds: int
    charges: np.ndarray | None
    diameter: float
    tolerance: float
    max_steps: int


def start_lammps() -> Any:
    # The wheel links to the mpich wheel's library, which is not on the loader's path.
    for library in sorted(Path(sys.prefix).glob("lib/libmpi.so.*"))[:1]:
        ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
    import lammps

    for shipped in Path(lammps.__file__).parent.glob("share/lammps/potentials"):
        os.environ.setdefault("LAMMPS_POTENTIALS", str(shipped))
    return lammps.lammps(cmdargs=["-log", "none", "-screen", "none", "-nocite"])


def _do(lammps: Any, command: str, where: str) -> None:
    try:
        lammps.command(command)
    except Exception as error:  # LAMMPS raises no kind of its own
        raise SoftdynError(f"{where}: LAMMPS says: {str(error).strip().splitlines()[0]}") from None


@cache
def _own_lammps() -> Any:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # softdyn stops its workers itself
    return start_lammps()


def _run(lammps: Any, job: LammpsSetup, script: str) -> None:
    try:
        lammps.file(str(job.scripts / script))
    except Exception as error:
        first, *rest = str(error).strip().splitlines()
        quoted = (line for line in job.lines if any(text.strip().endswith(line.text) for text in rest))
        where = next((f", line {line.number} ({line.text})" for line in quoted), "")
        raise SoftdynError(f"{job.file}{where}: LAMMPS says: {first}") from None


def _rows(lammps: Any) -> np.ndarray:
    """Where LAMMPS keeps each atom, in the order of the ids."""
    return np.argsort(lammps.numpy.extract_atom("id")[: lammps.get_natoms()])


def _place(lammps: Any, name: str, values: np.ndarray) -> None:
    lammps.numpy.extract_atom(name)[_rows(lammps)] = values


def _values(lammps: Any, name: str) -> np.ndarray:
    return np.array(lammps.numpy.extract_atom(name)[_rows(lammps)])


def _read_molecules(lammps: Any, job: LammpsSetup, low: list[float], high: list[float], box: Box) -> None:
    """In the frame's box. Coefficients in the data file count if the potential has named its styles."""
    coefficients = "nocoeff" if lammps.extract_global("pair_style") in (None, "none") else ""
    _do(lammps, f'read_data """{job.scripts / "data"}""" {coefficients}', f"{job.file}, reading the topology")
    (_, xy, xz), (_, _, yz), _ = box.matrix.tolist()
    sides = " ".join(
        f"{axis} final {a!r} {b!r}" for axis, a, b in zip("xyz"[: box.dimensions], low, high, strict=False)
    )
    if box.tilted or lammps.extract_setting("triclinic"):
        _do(lammps, "change_box all triclinic", "making the box")
        sides += f" xy final {xy} xz final {xz} yz final {yz}" if box.dimensions == 3 else f" xy final {xy}"
    _do(lammps, f"change_box all {sides} remap units box", "making the box")


def _add_atoms(lammps: Any, job: LammpsSetup, positions: np.ndarray, box: Box) -> np.ndarray:
    """Make the box and fill it. Returns where the atoms were put."""
    fractions = box.fractions(positions)
    inside = np.where(box.periodic, fractions % 1.0 % 1.0, fractions) @ box.matrix.T
    room = np.ptp(inside).item()
    low = np.where(box.periodic, 0, inside.min(axis=0) - room).tolist()
    high = np.where(box.periodic, box[:3], inside.max(axis=0) + room).tolist()
    if job.atom_style:
        _read_molecules(lammps, job, low, high, box)
        _place(lammps, "x", inside)
    else:
        bounds = " ".join(f"{a!r} {b!r}" for a, b in zip(low, high, strict=True))
        (_, xy, xz), (_, _, yz), _ = box.matrix.tolist()
        shape = f"prism {bounds} {xy} {xz} {yz}" if box.tilted else f"block {bounds}"
        _do(lammps, f"region softdyn {shape} units box", "making the box")
        _do(lammps, f"create_box {job.kinds} softdyn", "making the box")
        ids = list(range(1, len(inside) + 1))
        lammps.create_atoms(len(ids), ids, job.types.tolist(), inside.ravel().tolist())
    if box.is_flat:
        lammps.command("fix softdyn all enforce2d")
    return inside


def _require_every_term(lammps: Any, job: LammpsSetup) -> None:
    """LAMMPS only warns of bonds that have no style."""
    if lammps.extract_global("pair_style") in (None, "none"):
        raise SoftdynError(f"{job.file}: it sets no pair_style")
    for term in ("bond", "angle", "dihedral", "improper"):
        if lammps.extract_global(f"n{term}s") and lammps.extract_global(f"{term}_style") in (None, "none"):
            raise SoftdynError(
                f"{job.file}: the topology has {term}s, and this sets no {term}_style, so a quench would not "
                "keep the molecules whole"
            )
    is_coulombic = any("coul" in line.text for line in job.lines if line.command == "pair_style")
    if is_coulombic and not (lammps.extract_setting("q_flag") and _values(lammps, "q").any()):
        raise SoftdynError(
            f"{job.file}: its potential needs charges, and the frames have none. Dump the column q, or add "
            "lines such as `set type 1 charge 2.4`"
        )


def _set_up(lammps: Any, job: LammpsSetup, frame: Frame) -> np.ndarray:
    """Each frame starts afresh, so no result depends on the frames before. Returns where the atoms are."""
    positions, _, box, diameters = frame
    os.chdir(job.folder)
    lammps.commands_list([f"variable {name} delete" for name in lammps.available_ids("variable")])
    boundaries = " ".join("f" if np.isinf(side) else "p" for side in box[:3])
    lammps.commands_list(["clear", f"atom_style {job.atom_style or 'charge'}", "atom_modify map array"])
    lammps.commands_list([f"dimension {box.dimensions}", f"boundary {boundaries}"])
    _run(lammps, job, "before")
    start = _add_atoms(lammps, job, positions, box)
    if job.charges is not None and lammps.extract_setting("q_flag"):
        _place(lammps, "q", job.charges)
    if diameters is not None and lammps.extract_setting("radius_flag"):
        _place(lammps, "radius", diameters / 2)
    elif is_polydisperse(job.types, diameters):
        raise SoftdynError(f"{job.file}: the particles have many sizes, so it needs `atom_style sphere`")
    lammps.commands_list(["min_style cg", "min_modify line quadratic"])
    if lammps.extract_global("units") not in ("lj", "metal", "real"):
        lammps.command(f"min_modify dmax {_LONGEST_STEP * job.diameter}")
        if not any(line.command == "neighbor" for line in job.lines):
            lammps.command(f"neighbor {_SKIN * job.diameter} bin")
    _run(lammps, job, "after")
    _require_every_term(lammps, job)
    lammps.commands_list(["thermo_style custom step pe fnorm", "thermo_modify norm no"])
    return start


def _stiffness(lammps: Any, job: LammpsSetup, start: np.ndarray, box: Box) -> float:
    """The RMS force for a move of one diameter. It tells what a small force is, in any units."""
    nudges = _NUDGE * job.diameter * np.random.default_rng(0).normal(size=start.shape) / np.sqrt(3)
    nudges[:, box.dimensions :] = 0
    forces = []
    for positions in (start + nudges, start):
        _place(lammps, "x", positions)
        _do(lammps, "run 0 post no", f"{job.file}, after its last line")
        forces.append(_values(lammps, "f"))
    return float(np.linalg.norm(forces[0] - forces[1]) / np.sqrt(len(start)) / _NUDGE)


def minimum(job: LammpsSetup, frame: Frame) -> Minimum:
    lammps = _own_lammps()
    start = _set_up(lammps, job, frame)
    stiffness = _stiffness(lammps, job, start, frame.box)
    if not stiffness > 0:
        raise SoftdynError(f"{job.file}: its potential gives these frames no forces; check its `units`")
    tolerance = job.tolerance * (1 if stiffness > _LEAST_STIFFNESS else stiffness / _USUAL_STIFFNESS)

    # A line search can stall on a tabulated potential, or on energies as small as SI's. FIRE does without.
    fire = ["min_style fire"]
    if lammps.extract_global("ftm2v") == 1:
        has_own_masses = lammps.extract_setting("rmass_flag")
        mass = lammps.extract_atom("rmass")[0] if has_own_masses else lammps.extract_atom("mass")[1]
        fire += [f"timestep {_FIRE_STEP * np.sqrt(mass * job.diameter / stiffness)}"]
        fire += [f"min_modify dmax {_LONGEST_STEP * job.diameter}"]
    root = np.sqrt(len(start))  # LAMMPS's tolerance is on the norm of all the forces
    for commands in ([], fire):
        lammps.commands_list(commands)
        limits = f"0 {0.99 * tolerance * root} {job.max_steps} {10 * job.max_steps}"
        _do(lammps, f"minimize {limits}", f"{job.file}, after its last line")
        if (rms_force := lammps.get_thermo("fnorm") / root) <= tolerance:
            break
    moves, _ = frame.box.wrap(_values(lammps, "x") - start)
    found = Minimum(
        frame.positions + moves, lammps.get_thermo("pe"), float(rms_force), int(lammps.get_thermo("step"))
    )
    require_converged(found, tolerance)
    return found


def vibrations(job: LammpsSetup, frame: Frame, modes: int) -> Vibrations:
    lammps = _own_lammps()
    _set_up(lammps, job, frame)
    lammps.commands_list(
        ["compute own all pe/atom", "compute whole all reduce sum c_own", "thermo_style custom c_whole"]
    )
    _do(lammps, "run 0 post no", f"{job.file}, after its last line")
    energies = np.array(lammps.numpy.extract_compute("own", 1, 1)[_rows(lammps)])  # per atom, as a vector
    lammps.commands_list(["thermo_style custom step", "run 0 post no"])
    start = _values(lammps, "x")

    def forces(moves: np.ndarray) -> np.ndarray:
        _place(lammps, "x", start + moves)
        lammps.command("run 1 pre no post no")  # nothing moves the atoms, and their lists stand
        return _values(lammps, "f")

    hessian = from_forces(forces, frame.positions, frame.box, job.diameter)
    return Vibrations(energies, mode_weights(hessian, frame.box.dimensions, modes))
