"""Tracking tables, with a row for each particle in each frame."""

import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from softdyn.core import limits
from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box
from softdyn.trajectory.formats.raw import CutOff, RawFrame, diameters_from, particle_count
from softdyn.trajectory.formats.registry import Columns, reads
from softdyn.trajectory.formats.tables import ASK_FOR_COLUMNS, parquet_batches, places_of, text_batches

Batches = Callable[[], Iterable[pd.DataFrame]]  # reads the table from its start
_NEEDED = ("frame", "particle", "x", "y")
_STORED = ["x", "y", "z", "diameter"]
_MISSING = ("", "na", "n/a", "nan", "none", "null", "#n/a")
_UNNAMED = "unnamed"  # the species of a track that has none
_SPARSE = 10  # frame numbers for each one that has rows; beyond that, the empty ones are left out


def _numbers(cells: pd.Series, is_whole: bool) -> pd.Series:
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    is_bad = np.isinf(values) | (is_whole & ((values % 1 > 0) | (values.abs() > limits.STEP)))
    if not pd.api.types.is_numeric_dtype(cells):
        is_bad |= values.isna() & ~cells.fillna("").astype(str).str.strip().str.lower().isin(_MISSING)
    for place, cell in cells[is_bad | (values.isna() & (cells.name == "frame"))].iloc[:1].items():
        kind = "a whole number" if is_whole else "a number"
        raise SoftdynError(
            f"{cells.index.name or 'row'} {place}: {cells.name} must be {kind}, not {cell!r:.40}"
        )
    return values


def _in_our_terms(batch: pd.DataFrame, columns: Sequence[str] | None) -> pd.DataFrame:
    places = places_of(batch.columns if columns is None else columns[: batch.shape[1]])
    if missing := [name for name in _NEEDED if name not in places]:
        advice = "link the features first, as trackpy.link does, or " if missing == ["particle"] else ""
        raise SoftdynError(f"the table has no column {', '.join(missing)}; {advice}{ASK_FOR_COLUMNS}")
    table = batch.iloc[:, list(places.values())].set_axis(list(places), axis=1).dropna(how="all")
    numeric = [name for name in table if name not in ("species", "time")]
    table = table.assign(**{name: _numbers(table[name], name in ("frame", "particle")) for name in numeric})
    sizes = diameters_from(table.get)
    return table if sizes is None else table.assign(diameter=sizes)


def _tables(batches: Batches, columns: Sequence[str] | None) -> Iterator[pd.DataFrame]:
    try:
        yield from (_in_our_terms(batch, columns) for batch in batches())
    except SoftdynError:
        raise
    except ValueError as error:
        raise SoftdynError(f"the table cannot be read: {str(error).strip()}") from None


class _Outline(NamedTuple):
    species: pd.Series  # by id
    frames: np.ndarray  # their numbers
    has_z: bool
    has_sizes: bool
    pace: float | None  # the time from one frame number to the next, if the table has times
    is_cut: bool


def _with_tracks_of(table: pd.DataFrame, species: pd.Series) -> pd.Series:
    """A row with no species takes that of its track."""
    names = "A"
    if "species" in table:
        text = table["species"].astype(object).fillna("").astype(str).str.strip()
        names = text.str.replace(r"^(\d+)\.0$", r"\1", regex=True).to_numpy()  # a gap makes numbers floats
    seen = pd.concat([species, pd.Series(names, table["particle"].astype(np.int64))])
    pairs = seen.rename("name").rename_axis("id").reset_index().drop_duplicates()
    pairs = pairs[(pairs["name"] != "") | ~pairs["id"].duplicated(keep=False)]
    for number in pairs["id"][pairs["id"].duplicated()][:1]:
        raise SoftdynError(f"particle {number} changes species; give each track one, such as its commonest")
    return pairs.set_index("id")["name"]


def _outline(tables: Iterable[pd.DataFrame]) -> _Outline:
    """A first pass over a table, for its tracks, frames and dimensions."""
    species = pd.Series(dtype=str)
    rows = pd.Series(dtype=float)  # of each frame
    heights: set[float] = set()
    has_sizes = False
    times: dict[int, float] = {}
    unlinked = 0
    filled: set[str] = set()
    is_cut = True
    with suppress(CutOff):
        for table in tables:
            filled |= {name for name in _NEEDED if table[name].notna().any()}
            linked = table.dropna(subset="particle")
            unlinked += len(table) - len(linked)
            species = _with_tracks_of(linked, species)
            rows = rows.add(linked["frame"].value_counts(), fill_value=0).sort_index()
            heights |= set(linked["z"].agg(["min", "max"]).dropna()) if "z" in linked else set()
            has_sizes |= "diameter" in linked and linked["diameter"].notna().any()
            if "time" in linked:
                times |= (
                    pd.to_numeric(linked["time"], errors="coerce").groupby(linked["frame"]).mean().to_dict()
                )
        is_cut = False
    frames = rows.index.to_numpy(np.int64)
    if is_cut and len(rows) > 1 and rows.iloc[-1] < rows.iloc[-2]:
        frames = frames[:-1]
    if not len(frames):
        raise SoftdynError("the table has no rows" + (" that belong to a track" if unlinked else ""))
    if empty := [name for name in _NEEDED if name not in filled]:
        raise SoftdynError(f"the table's column {empty[0]} is empty")
    if unlinked:
        warnings.warn(f"{unlinked} rows belong to no track, so they are left out", stacklevel=2)
    # A camera's stamps jitter, so only their mean pace is taken.
    pace = (times[frames[-1]] - times[frames[0]]) / np.ptp(frames) if times and len(frames) > 1 else None
    spacing = max(1, np.gcd.reduce(np.diff(frames)))
    if (int(frames[-1]) - int(frames[0])) // spacing < _SPARSE * len(frames):
        frames = np.arange(frames[0], frames[-1] + 1, spacing)
    if 8 * len(_STORED) * len(species) * len(frames) > limits.TABLE_BYTES:
        raise SoftdynError(
            f"{len(species):,} tracks are too many; drop the short ones, as trackpy.filter_stubs does"
        )
    named = species.sort_index().replace("", _UNNAMED)
    return _Outline(named, frames, len(heights) > 1, has_sizes, pace if pace and pace > 0 else None, is_cut)


def _scatter(table: pd.DataFrame, outline: _Outline, spill: IO[bytes]) -> None:
    """Put each row's position in its place on disk."""
    stored = np.memmap(
        spill, np.float64, "r+", shape=(len(outline.frames), len(outline.species), len(_STORED))
    )
    at = (
        np.searchsorted(outline.frames, table["frame"]),
        np.searchsorted(outline.species.index, table["particle"]),
    )
    twice = table[table.duplicated(["frame", "particle"]) | np.isfinite(stored[at][:, 0])]
    for row in twice[:1].itertuples():
        raise SoftdynError(f"particle {row.particle:.0f} appears twice in frame {row.frame:.0f}")
    stored[at] = (table if outline.has_z else table.assign(z=0.0)).reindex(columns=_STORED).to_numpy(float)
    stored.flush()


def frames_of(batches: Batches, columns: Sequence[str] | None = None) -> Iterator[RawFrame]:
    """Rows may come in any order, so they are laid out on disk first."""
    outline = _outline(_tables(batches, columns))
    ids = outline.species.index.to_numpy(np.int64)
    names = outline.species.to_numpy(str)
    box = Box(np.inf, np.inf, np.inf if outline.has_z else 0)
    absent = np.full((particle_count(len(ids)), len(_STORED)), np.nan)
    with tempfile.TemporaryFile() as spill:
        spill.writelines(absent.tobytes() for _ in outline.frames)
        spill.flush()
        with suppress(CutOff):
            for table in _tables(batches, columns):
                _scatter(
                    table[table["particle"].notna() & (table["frame"] <= outline.frames[-1])], outline, spill
                )
        spill.seek(0)
        for frame in outline.frames:
            rows = np.frombuffer(spill.read(absent.nbytes)).reshape(absent.shape)
            positions = rows[:, :3].copy()
            sizes = rows[:, 3] if outline.has_sizes else None
            positions[np.isnan(positions).any(axis=1)] = np.nan
            time = None if outline.pace is None else float(frame * outline.pace)
            yield RawFrame(
                positions, names, box, None, int(frame), ids, tracked=True, time=time, diameters=sizes
            )
    if outline.is_cut:
        raise CutOff


@reads("table")
def read_text(path: Path, columns: Columns) -> Iterator[RawFrame]:
    return frames_of(partial(text_batches, path, columns), columns)


@reads("Parquet", mark=b"PAR1")
def read_parquet(path: Path, columns: Columns) -> Iterator[RawFrame]:
    return frames_of(partial(parquet_batches, path), columns)
