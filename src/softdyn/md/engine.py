"""The choice between the built-in engine and HOOMD. Each is imported only if it is chosen."""

from importlib import import_module

import numpy as np

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, Frame
from softdyn.md.interface import Engine
from softdyn.md.potential import KOB_ANDERSEN, Liquid

INSTALL_HOOMD = (
    "HOOMD-blue ships only through conda: run `conda install -c conda-forge hoomd`, or create the "
    "environment in softdyn's envs/hoomd-cpu.yaml or envs/hoomd-gpu.yaml. Or choose the engine `builtin`."
)


def hoomd_problem() -> str | None:
    """Why HOOMD cannot be used here, or None if it can."""
    try:
        version = import_module("hoomd.version").version
        import_module("hoomd.md")
    except (ImportError, OSError) as error:
        return f"HOOMD does not import ({error})"
    return None if int(version.split(".")[0]) >= 4 else f"HOOMD {version} is older than version 4"


def resolve_engine(name: str) -> str:
    """``builtin`` or ``hoomd``; ``auto`` takes HOOMD wherever it imports."""
    if name not in ("auto", "builtin", "hoomd"):
        raise SoftdynError(f"engine must be auto, builtin or hoomd, not {name!r}")
    if name == "builtin":
        return name
    problem = hoomd_problem()
    if problem and name == "hoomd":
        raise SoftdynError(f"{problem}. {INSTALL_HOOMD}")
    return "builtin" if problem else "hoomd"


def create_engine(
    name: str,
    types: np.ndarray,
    box: Box,
    device: str = "cpu",
    threads: int = 1,
    liquid: Liquid = KOB_ANDERSEN,
) -> Engine:
    """``device`` is HOOMD's, and ``threads`` the built-in engine's."""
    if resolve_engine(name) == "hoomd":
        from softdyn.md.hoomd_engine import HoomdEngine

        return HoomdEngine(types, box, device, liquid)
    from softdyn.md.builtin_engine import BuiltinEngine

    return BuiltinEngine(types, box, threads, liquid)


def energies_of(frame: Frame, liquid: Liquid = KOB_ANDERSEN) -> np.ndarray:
    return create_engine("builtin", frame.types, frame.box, liquid=liquid).energies_and_forces(
        frame.positions
    )[0]


def inherent_state(frame: Frame, liquid: Liquid) -> Frame:
    engine = create_engine("builtin", frame.types, frame.box, liquid=liquid)
    minimum = engine.quench(frame.positions, defaults.FORCE_TOLERANCE, defaults.QUENCH_STEPS)
    return frame._replace(positions=minimum.positions)
