"""The softness weights and fitted parameters that ship with softdyn, and where a table came from."""

from pathlib import Path

from softdyn.storage.artifacts import read_provenance
from softdyn.storage.files import bundled

REFERENCE = "reference"
# Each name's folder under docs/. A later release may improve the first; the others never change.
SHIPPED = {
    REFERENCE: "reference",
    "reference-0.1": "reference/0.1",
    "reference-0.2": "reference/0.2",
    "reference-d908480": "reference/0.1",  # stored settings may hold this name
}
# gamdpy's files of curves, and what their columns after the first hold.
PUBLISHED_CURVES = {
    "msd": ("msd_A", "msd_B"),
    "Fs": ("fs_A", "fs_B"),
    "rdf": ("g_AA", "g_AB", "g_BA", "g_BB"),
}


def resolved(path: str | Path, name: str) -> str | Path:
    """``path``, or the shipped table ``name`` if it is a name in `SHIPPED`."""
    return bundled() / "docs" / SHIPPED[str(path)] / f"{name}.parquet" if path in SHIPPED else path


def origin(path: str | Path) -> str:
    """Which run a shipped table came from, by its own metadata."""
    note = read_provenance(path)
    md = note["settings"]["md"]
    return (
        f"the {note['settings']['name']} run that ships with softdyn: Kob-Andersen, N = "
        f"{md['particles']}, density {md['density']:g}, T = {min(md['temperatures']):g} to "
        f"{max(md['temperatures']):g}, trained at {note['settings']['softness']['training_temperature']:g}"
    )


def published_path(folder: str | Path, curve: str) -> Path:
    return Path(folder) / f"kablj_prl_2022_{curve}.dat"
