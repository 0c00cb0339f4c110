"""The softness weights and fitted parameters that ship with softdyn, and where a table came from."""

from pathlib import Path
from typing import Any

from softdyn.artifacts import read_provenance
from softdyn.files import bundled

REFERENCE = "reference"


def resolved(path: str | Path, name: str) -> str | Path:
    """``path``, or the shipped table ``name`` if it is the word "reference"."""
    return bundled() / "docs" / REFERENCE / f"{name}.parquet" if path == REFERENCE else path


def simulated_liquid(path: str | Path) -> dict[str, Any]:
    """The ``md`` settings behind a table; empty if softdyn did not simulate its liquid."""
    note = read_provenance(path)
    return note["settings"]["md"] if note.get("engine") in ("builtin", "hoomd") else {}


def origin(path: str | Path) -> str:
    """Which run a shipped table came from, by its own metadata."""
    note, md = read_provenance(path), simulated_liquid(path)
    return (
        f"the {note['settings']['name']} run of softdyn {note['versions']['softdyn']}: Kob-Andersen, "
        f"N = {md['particles']}, density {md['density']:g}, "
        f"T = {min(md['temperatures']):g} to {max(md['temperatures']):g}, "
        f"trained at {note['settings']['softness']['training_temperature']:g}"
    )
