"""Parquet files: tidy tables that plain pandas reads, with their provenance in the metadata."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import metadata
from itertools import chain, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from softdyn import __version__
from softdyn.core.errors import SoftdynError
from softdyn.storage.files import replacing

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_KEY = b"softdyn"
_PACKAGES = ("numpy", "scipy", "numba", "freud-analysis", "gsd", "scikit-learn", "pyarrow", "snakemake")
_ROW_GROUP = 2**18

Columns = Mapping[str, Any]
Provenance = Mapping[str, Any]


@cache
def versions() -> dict[str, str]:
    found = {"softdyn": __version__}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def _arrow(table: "Columns | pd.DataFrame") -> Any:
    return pa.table({name: np.asarray(table[name]) for name in table})


def write_batches(path: str | Path, batches: Iterable[Columns], provenance: Provenance | None = None) -> None:
    """Write batches of rows as they come, in bounded memory. There must be at least one."""
    note = {"format_version": FORMAT_VERSION, **(provenance or {})}
    note["versions"] = versions() | note.get("versions", {})
    with replacing(path) as temporary, ExitStack() as stack:
        writer = None
        pending = []
        rows = 0
        for batch in map(_arrow, batches):
            if writer is None:
                schema = batch.schema.with_metadata({_KEY: json.dumps(note)})
                counters = {
                    field.name: "DELTA_BINARY_PACKED" for field in schema if pa.types.is_integer(field.type)
                }
                options = {"compression": "zstd", "use_dictionary": False, "column_encoding": counters}
                options["write_page_checksum"] = True
                writer = stack.enter_context(pq.ParquetWriter(temporary, schema, **options))
            pending.append(batch)
            rows += len(batch)
            if rows >= _ROW_GROUP or len(pending) >= 1000:
                writer.write_table(pa.concat_tables(pending))
                pending = []
                rows = 0
        if writer and pending:
            writer.write_table(pa.concat_tables(pending))


def write_table(
    path: str | Path, table: "Columns | pd.DataFrame", provenance: Provenance | None = None
) -> None:
    write_batches(path, [table], provenance)


@contextmanager
def _opened(path: str | Path, columns: Sequence[str] | None = None) -> Iterator[Any]:
    try:
        file = pq.ParquetFile(path, pre_buffer=False, page_checksum_verification=True)
    except (OSError, ValueError, pa.ArrowException) as error:
        raise SoftdynError(f"{path}: cannot be read as Parquet ({error})") from None
    with file:
        try:
            version = _note(file).get("format_version", FORMAT_VERSION)
        except ValueError:
            raise SoftdynError(f"{path}: the file's metadata is damaged") from None
        if version > FORMAT_VERSION:
            raise SoftdynError(f"{path}: format version {version} needs a newer softdyn")
        if missing := [name for name in columns or () if name not in file.schema_arrow.names]:
            raise SoftdynError(f"{path}: there is no column {', '.join(missing)}")
        try:
            yield file
        except (OSError, pa.ArrowException) as error:
            raise SoftdynError(f"{path}: the file is damaged ({str(error).strip()})") from None


def _note(file: Any) -> dict[str, Any]:
    return json.loads((file.schema_arrow.metadata or {}).get(_KEY, b"{}"))


def _numpy(table: Any) -> dict[str, np.ndarray]:
    return {name: table[name].to_numpy(zero_copy_only=False) for name in table.column_names}


def read_provenance(path: str | Path) -> dict[str, Any]:
    with _opened(path) as file:
        return _note(file)


def read_columns(path: str | Path, columns: Sequence[str] | None = None) -> dict[str, np.ndarray]:
    with _opened(path, columns) as file:
        return _numpy(file.read(columns))


def read_table(paths: str | Path | Sequence[str | Path]) -> "pd.DataFrame":
    """One table, or several stacked."""
    import pandas as pd  # slow to import, and simulation jobs never need it

    many = [paths] if isinstance(paths, str | Path) else paths
    tables = [pd.DataFrame(read_columns(path)) for path in many]
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def read_batches(path: str | Path, columns: Sequence[str] | None = None) -> Iterator[dict[str, np.ndarray]]:
    with _opened(path, columns) as file:
        for batch in file.iter_batches(_ROW_GROUP, columns=columns, use_threads=False):
            yield _numpy(batch)


def frame_batches(
    rows: Iterable[np.ndarray], particles: np.ndarray, column: str, first_frame: int = 0
) -> Iterator[Columns]:
    """One value a particle for each frame, as batches of ``frame, particle, <column>``."""
    for frame, row in enumerate(rows, first_frame):
        frames = np.full(len(particles), frame, np.int32)
        yield {"frame": frames, "particle": particles.astype(np.int32), column: row.astype(np.float32)}


def frame_rows(paths: Sequence[str | Path], column: str, width: int) -> Iterator[np.ndarray]:
    """The reverse of `frame_batches`, over a run's segments: ``width`` values for each frame in turn."""
    rest = np.empty(0)
    for path in paths:
        for batch in read_batches(path, [column]):
            values = np.concatenate([rest, batch[column]])
            whole = len(values) // width * width
            yield from values[:whole].reshape(-1, width)
            rest = values[whole:]


def stored_rows(path: str | Path, column: str) -> Iterator[np.ndarray]:
    """`frame_rows` of one file, which tells its own width."""
    batches = (batch["frame"] for batch in read_batches(path, ["frame"]))
    first = next(batches)
    counts = (int(np.sum(frames == first[0])) for frames in chain([first], batches))
    return frame_rows([path], column, sum(takewhile(bool, counts)))
