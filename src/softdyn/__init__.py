"""From molecular dynamics to a fitted, time-reversible model of glassy dynamics.

Arrays are NumPy's, in the caller's particle order. Types count from 0, which is A, the species analysed.
MD is in Lennard-Jones units of the AA interaction. A ``box`` is anything that ``freud.Box.from_box`` takes.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.5.0.dev0"

if TYPE_CHECKING:
    from softdyn.analysis.dynamics import dynamics, find_events, four_point_structure_factor, overlap
    from softdyn.analysis.equilibration import equilibrate
    from softdyn.analysis.lattice import measure_history
    from softdyn.analysis.learning import Training, train
    from softdyn.analysis.one_run import Analysis, analyze
    from softdyn.analysis.parameters import fit_parameters
    from softdyn.analysis.propensity import propensity
    from softdyn.analysis.scored import Propensity
    from softdyn.analysis.workflow_results import Results, load_results
    from softdyn.errors import SoftdynError
    from softdyn.md.api import energy_and_forces, particle_energies, quench, run_nve, run_nvt
    from softdyn.md.potential import Liquid
    from softdyn.rearrangements.d2min import d2min
    from softdyn.rearrangements.hop import p_hop
    from softdyn.softness.model import SoftnessModel
    from softdyn.softness.structure import structure_functions
    from softdyn.survey.survey import Survey
    from softdyn.trajectory.formats.objects import Trajectory
    from softdyn.trajectory.reader import read_trajectory
    from softdyn.trajectory.store.reference_states import reference_state
    from softdyn.trsp.model import TRSPModel
    from softdyn.trsp.parameters import TRSPParameters

__all__ = [
    "Analysis", "Liquid", "Propensity", "Results", "SoftdynError", "SoftnessModel", "Survey", "TRSPModel",
    "TRSPParameters", "Training", "Trajectory", "analyze", "d2min", "dynamics", "energy_and_forces",
    "equilibrate", "find_events", "fit_parameters", "four_point_structure_factor", "load_results",
    "measure_history", "overlap", "p_hop", "particle_energies", "propensity", "quench", "read_trajectory",
    "reference_state", "run_nve", "run_nvt", "structure_functions", "train",
]  # fmt: skip

# Imported on first use, so that the command line starts without Numba.
_MODULES = {
    "analysis.dynamics": "dynamics find_events four_point_structure_factor overlap",
    "analysis.equilibration": "equilibrate",
    "analysis.propensity": "propensity",
    "analysis.scored": "Propensity",
    "analysis.lattice": "measure_history",
    "analysis.learning": "Training train",
    "analysis.one_run": "Analysis analyze",
    "analysis.parameters": "fit_parameters",
    "analysis.workflow_results": "Results load_results",
    "errors": "SoftdynError",
    "md.api": "energy_and_forces particle_energies quench run_nve run_nvt",
    "md.potential": "Liquid",
    "rearrangements.d2min": "d2min",
    "rearrangements.hop": "p_hop",
    "softness.model": "SoftnessModel",
    "softness.structure": "structure_functions",
    "survey.survey": "Survey",
    "trajectory.formats.objects": "Trajectory",
    "trajectory.reader": "read_trajectory",
    "trajectory.store.reference_states": "reference_state",
    "trsp.model": "TRSPModel",
    "trsp.parameters": "TRSPParameters",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'softdyn' has no attribute {name!r}")
    return getattr(import_module(f"softdyn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
