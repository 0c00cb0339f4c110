"""What a finished run measured, apart from its frames: in its folder, or joined into a few tables."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from softdyn.core.errors import SoftdynError
from softdyn.storage import artifacts
from softdyn.storage.reference import REFERENCE

SHIPPED = Path(__file__).parents[1] / "measurements"
# Each joined table, and the files of a results folder that go into it.
TABLES = {
    "energies": ("md/*/T*/r*/*", "quench/*/T*/r*/*"),
    "tallies": ("fits/T*/*/*",),
    "overlap": ("heterogeneity/md/*", "heterogeneity/md_first_hop/*"),
    "liquid": (
        "softness/model",
        "softness/accuracy",
        "softness/check",
        "heterogeneity/dynamics",
        "aging/md",
        "aging/md_two_step",
        "aging/jumps",
        "export/snapshot",
    ),
    "models": ("trsp/*/T*/diagnostics", "trsp/*/fit_errors", "trsp/checks", "heterogeneity/changes"),
    "aging_models": ("aging/models", "aging/fictive", "aging/models_two_step"),
    "finite_size": ("finite_size/summary", "finite_size/effects"),
}
_OWN_NOTES = ("survey", "unresolved")  # the rest of a file's metadata is the run's


class RunFolder:
    """``files`` has the paths within it, for each of `TABLES`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        summary = folder / "summary.parquet"
        if not summary.is_file():
            raise SoftdynError(
                f'{folder} holds no finished run; name a folder such as results/quick, or "{REFERENCE}"'
            )
        self.note = artifacts.read_provenance(summary)
        models = tuple(f"heterogeneity/{path.parent.name}" for path in folder.glob("trsp/*/T*/"))
        self.files = {
            name: sorted(
                {
                    path.relative_to(folder).as_posix()
                    for pattern in patterns
                    for path in folder.glob(f"{pattern}.parquet")
                }
            )
            for name, patterns in (TABLES | {"models": TABLES["models"] + models}).items()
        }
        for name in (*self.files["tallies"], *self.files["overlap"]):
            if (folder / name).stat().st_mtime > summary.stat().st_mtime:
                raise SoftdynError(f"{folder}: {name} is newer than its summary, so finish that run first")

    def settings_since(self, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each file of a table that is newer than the summary, and the settings that it was made under."""
        finished = (self.folder / "summary.parquet").stat().st_mtime
        for file in self.files[name]:
            if (self.folder / file).stat().st_mtime > finished:
                yield file, artifacts.read_provenance(self.folder / file)["settings"]

    @property
    def stamp(self) -> list[Any]:
        """It changes with the measurements."""
        return [str(self.folder), (self.folder / "summary.parquet").stat().st_mtime_ns]

    def tables(self, name: str) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        """Each file's path, its Arrow table, and its metadata."""
        for file in self.files[name]:
            yield file, pq.read_table(self.folder / file), artifacts.read_provenance(self.folder / file)


class Joined:
    """The same, as `join` wrote it."""

    def __init__(self, folder: Path = SHIPPED) -> None:
        self.folder = folder

    @cached_property
    def _notes(self) -> dict[str, dict[str, Any]]:
        return {name: artifacts.read_provenance(self.folder / f"{name}.parquet") for name in TABLES}

    @property
    def note(self) -> dict[str, Any]:
        return {key: value for key, value in self._notes["energies"].items() if key != "files"}

    @property
    def files(self) -> dict[str, list[str]]:
        return {name: list(note["files"]) for name, note in self._notes.items()}

    def settings_since(self, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
        return iter(())

    @property
    def stamp(self) -> list[Any]:
        return [(self.folder / f"{name}.parquet").stat().st_size for name in TABLES]

    def tables(self, name: str) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        whole = pq.read_table(self.folder / f"{name}.parquet")
        for file, own in self._notes[name]["files"].items():
            rows = whole.filter(pc.field("file") == file)
            columns = {
                column: rows[column].cast(kind) if len(rows) else pa.array([], kind)
                for column, kind in own["columns"].items()
            }
            yield file, pa.table(columns), self.note | own["note"]


Measurements = RunFolder | Joined


def measurements_of(name: str) -> Measurements:
    return Joined() if name == REFERENCE else RunFolder(Path(name).expanduser())


def join(run: Measurements, folder: Path) -> None:
    """Each row keeps its ``file``, and is null in the columns that only other files have."""
    for name in TABLES:
        parts = [pa.table({"file": pa.array([], pa.string())})]
        files = {}
        for file, table, note in run.tables(name):
            columns = {field.name: str(field.type) for field in table.schema}
            files[file] = {"columns": columns, "note": {key: note[key] for key in _OWN_NOTES if key in note}}
            if len(table):
                parts.append(table.append_column("file", pa.repeat(file, len(table))))
        whole = pa.concat_tables(parts, promote_options="permissive")
        metadata = {"softdyn": json.dumps(run.note | {"files": files})}
        pq.write_table(
            whole.replace_schema_metadata(metadata),
            folder / f"{name}.parquet",
            compression="zstd",
            compression_level=19,
        )


def lay_out(run: Measurements, names: Iterable[str], folder: Path, note: Mapping[str, Any]) -> None:
    """Write the files of these tables into a results folder. ``note`` is added to their metadata."""
    for name in names:
        for file, table, own in run.tables(name):
            columns = {column: table[column].to_numpy() for column in table.column_names}
            artifacts.write_table(folder / file, columns, {**own, **note})
