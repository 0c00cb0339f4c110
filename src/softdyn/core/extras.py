"""Libraries that softdyn needs only for some inputs."""

import shlex
import sys
import warnings
from importlib import import_module
from typing import Any

from softdyn.core.errors import SoftdynError

_EXTRAS = {"lammps": "lammps", **dict.fromkeys(["MDAnalysis", "ase", "h5py", "netCDF4", "tables"], "formats")}
_PACKAGES = {"lammps": "lammps mpich"}  # its wheel needs that MPI


def extra(module: str, purpose: str) -> Any:
    """The module, or an error with the command that installs it."""
    package = module.partition(".")[0]
    try:
        with warnings.catch_warnings(action="ignore"):
            return import_module(module)
    except ImportError:
        raise SoftdynError(
            f"{purpose} needs {package}. Install it with: {shlex.quote(sys.executable)} -m pip install "
            f"{_PACKAGES.get(package, package)}. In a clone, "
            f'pip install ".[{_EXTRAS[package]}]" brings it too'
        ) from None
