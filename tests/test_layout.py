"""A room imports only from those above it, and no module reaches for another's private names."""

import ast
import graphlib
import subprocess
import sys

import pytest
from support import ROOT

PACKAGE = ROOT / "src" / "softdyn"
SCIENCE = [
    "kernels", "md", "trajectory", "liquid", "survey", "rearrangements", "softness",
    "isoconfigurational", "fitting", "trsp", "heterogeneity",
    "aging", "findings", "steps",
]  # fmt: skip
ROOMS = [
    "__init__",
    "core",
    "storage",
    *SCIENCE,
    "settings",
    "figures",
    "report",
    "api",
    "runner",
    "jobs",
    "commands",
    "__main__",
]
TREES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("module", sorted(set(TREES) - {"softdyn.__init__"}))
def test_imports_run_one_way(module):
    room = module.split(".")[1]
    for name in imports(TREES[module]):
        package, other, *_ = f"{name}.".split(".")
        if package == "softdyn" and other not in ("__version__", ""):
            assert ROOMS.index(other) <= ROOMS.index(room), name
        if room in SCIENCE:
            assert not name.startswith(("snakemake", "matplotlib", "softdyn.settings")), name


def test_there_is_no_circle_of_imports():
    def module_of(name):
        return name if name in TREES else name.rpartition(".")[0]

    graph = {module: set(map(module_of, imports(tree))) for module, tree in TREES.items()}
    assert list(graphlib.TopologicalSorter(graph).static_order())


@pytest.mark.parametrize("module", sorted(TREES))
def test_private_names_stay_at_home(module):
    nodes = list(ast.walk(TREES[module]))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    own |= {
        getattr(node, "name", None) or getattr(node, "id", None)
        for node in nodes
        if not isinstance(node, ast.alias)
    }
    used = {node.attr for node in attributes} - own | {name.split(".")[-1] for name in imports(TREES[module])}
    private = {name for name in used if name.startswith("_") and not name.startswith("__")}
    assert private <= {"_replace", "_asdict", "_fields", "_exit"}  # public on a named tuple, and in os


def test_mypy_refuses_a_misspelt_or_undeclared_setting(tmp_path):
    lines = [
        "from softdyn.jobs.tallies import Tally",
        "from softdyn.runner.step import S",
        "def run(step: Tally) -> None:",
        "    S.md.time_step",
        "    step.blocks + 1",
        "    step.timestep",
    ]
    (tmp_path / "script.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "src", str(tmp_path / "script.py")]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert [line.split(":")[1] for line in printed.splitlines() if ": error" in line] == ["4", "6"]


@pytest.mark.parametrize("module", sorted(TREES))
def test_a_line_assigns_one_thing(module):
    """A real tuple may be unpacked, and a vector's three components go together."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple):
            names = [ast.unparse(name)[-1] for name in getattr(node.targets[0], "elts", [])]
            assert "".join(names) in ("", "xyz", "abc"), ast.unparse(node)
