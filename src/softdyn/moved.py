"""Released import paths whose code now lives in another room. Each still gives the same names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_BENCHMARKS = ("", ".lammps_peer", ".lattice", ".particles", ".timing")
_HOMES = {
    **{name: [f"storage.{name}"] for name in ("artifacts", "files", "reference", "yaml_files")},
    **{f"benchmarking{name}": [f"commands.benchmarking{name}"] for name in _BENCHMARKS},
    "cli": ["commands.cli"],
    "config": ["settings.keys"],
    "findings.pages": ["report.pages"],
    "heterogeneity.aging": ["aging.curves"],
    "heterogeneity.lattice_runs": ["trsp.equilibrium", "pipeline.lattices"],
    "heterogeneity.pair_structure": ["liquid.pair_structure"],
    "heterogeneity.particles": ["liquid.dynamics", "heterogeneity.overlap"],
    "pipeline.settings_files": ["settings.files"],
}


class _Forwarder:
    """Python asks this finder last, for a module that has no file."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        moved = name.startswith("softdyn.") and name.removeprefix("softdyn.") in _HOMES
        return ModuleSpec(name, self, is_package=True) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in _HOMES[module.__name__.removeprefix("softdyn.")]:
            names = vars(import_module(f"softdyn.{home}"))
            vars(module).update({name: names[name] for name in names if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_Forwarder())
