"""Tracking tables, with a row for each particle in each frame."""

import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from softdyn.errors import SoftdynError
from softdyn.space import Box
from softdyn.trajectory.formats.raw import RawFrame, diameters_from, particle_count
from softdyn.trajectory.formats.tables import ASK_FOR_COLUMNS, places_of

Batches = Callable[[], Iterable[pd.DataFrame]]  # reads the table from its start
_NEEDED = ("frame", "particle", "x", "y")
_STORED = ["x", "y", "z", "diameter"]
_LARGEST_BYTES = 2 * 10**10  # of the frames on disk, which have a place for every track in every frame


def _in_our_terms(batch: pd.DataFrame, columns: Sequence[str] | None) -> pd.DataFrame:
    places = places_of(batch.columns if columns is None else columns[: batch.shape[1]])
    if missing := [name for name in _NEEDED if name not in places]:
        advice = "link the features first, as trackpy.link does, or " * (missing == ["particle"])
        raise SoftdynError(f"the table has no column {', '.join(missing)}; {advice}{ASK_FOR_COLUMNS}")
    table = batch.iloc[:, list(places.values())].set_axis(list(places), axis=1).dropna(how="all")
    table = table.assign(particle=table["particle"].mask(table["particle"].isin(["None", "", " "])))
    table = table.assign(**{name: pd.to_numeric(table[name]) for name in (*_NEEDED, "z") if name in table})
    if (sizes := diameters_from(table.get)) is not None:
        table = table.assign(diameter=sizes)
    if (table["frame"] % 1 != 0).any() or (table["particle"] % 1 > 0).any():
        raise SoftdynError("frame and particle must be whole numbers in every row")
    return table


def _tables(batches: Batches, columns: Sequence[str] | None) -> Iterator[pd.DataFrame]:
    try:
        yield from (_in_our_terms(batch, columns) for batch in batches())
    except SoftdynError:
        raise
    except ValueError as error:
        raise SoftdynError(f"the table cannot be read: {str(error).strip()}") from None


class _Survey(NamedTuple):
    species: pd.Series  # by id
    frames: np.ndarray  # their numbers, with none left out
    has_z: bool
    has_sizes: bool
    pace: float | None  # the time from one frame number to the next, if the table has times


def _with_tracks_of(table: pd.DataFrame, species: pd.Series) -> pd.Series:
    names = table["species"].astype(str).str.strip().to_numpy() if "species" in table else "A"
    seen = pd.concat([species, pd.Series(names, table["particle"].astype(np.int64))])
    pairs = seen.rename_axis("id").reset_index().drop_duplicates()
    for number in pairs["id"][pairs["id"].duplicated()][:1]:
        raise SoftdynError(f"particle {number} changes species; give each track one, such as its commonest")
    return pairs.set_index("id").iloc[:, 0]


def _survey(tables: Iterable[pd.DataFrame]) -> _Survey:
    """A first pass over a table, for its tracks, frames and dimensions."""
    species = pd.Series(dtype=str)
    frames = np.empty(0, np.int64)
    has_z = has_sizes = False
    times: dict[int, float] = {}
    unlinked = 0
    for table in tables:
        linked = table.dropna(subset="particle")
        unlinked += len(table) - len(linked)
        species = _with_tracks_of(linked, species)
        frames = np.union1d(frames, linked["frame"].astype(np.int64))
        has_z |= "z" in linked and linked["z"].notna().any()
        has_sizes |= "diameter" in linked and linked["diameter"].notna().any()
        if "time" in linked:
            times |= pd.to_numeric(linked["time"], errors="coerce").groupby(linked["frame"]).mean().to_dict()
    if not len(frames):
        raise SoftdynError("the table has no rows" + " that belong to a track" * bool(unlinked))
    if unlinked:
        warnings.warn(f"{unlinked} rows belong to no track, so they are left out", stacklevel=2)
    spacing = max(1, np.gcd.reduce(np.diff(frames)))
    if 8 * len(_STORED) * len(species) * (np.ptp(frames) // spacing + 1) > _LARGEST_BYTES:
        raise SoftdynError(
            f"{len(species):,} tracks are too many; drop the short ones, as trackpy.filter_stubs does"
        )
    every = np.arange(frames[0], frames[-1] + 1, spacing)
    # A camera's stamps jitter, so only their mean pace is taken.
    pace = (times[frames[-1]] - times[frames[0]]) / np.ptp(frames) if len(times) > 1 else None
    return _Survey(species.sort_index(), every, has_z, has_sizes, pace)


def _scatter(table: pd.DataFrame, survey: _Survey, spill: IO[bytes]) -> None:
    """Put each row's position in its place on disk."""
    stored = np.memmap(spill, np.float64, "r+", shape=(len(survey.frames), len(survey.species), len(_STORED)))
    at = (
        np.searchsorted(survey.frames, table["frame"]),
        np.searchsorted(survey.species.index, table["particle"]),
    )
    twice = table[table.duplicated(["frame", "particle"]) | np.isfinite(stored[at][:, 0])]
    for row in twice[:1].itertuples():
        raise SoftdynError(f"particle {row.particle:.0f} appears twice in frame {row.frame:.0f}")
    stored[at] = (table if survey.has_z else table.assign(z=0.0)).reindex(columns=_STORED).to_numpy(float)
    stored.flush()


def frames_of(batches: Batches, columns: Sequence[str] | None = None) -> Iterator[RawFrame]:
    """Rows may come in any order, so they are laid out on disk first."""
    survey = _survey(_tables(batches, columns))
    ids = survey.species.index.to_numpy(np.int64)
    names = survey.species.to_numpy(str)
    box = Box(np.inf, np.inf, np.inf if survey.has_z else 0)
    absent = np.full((particle_count(len(ids)), len(_STORED)), np.nan)
    with tempfile.TemporaryFile() as spill:
        spill.writelines(absent.tobytes() for _ in survey.frames)
        spill.flush()
        for table in _tables(batches, columns):
            _scatter(table.dropna(subset="particle"), survey, spill)
        spill.seek(0)
        for frame in survey.frames:
            rows = np.frombuffer(spill.read(absent.nbytes)).reshape(absent.shape)
            positions = rows[:, :3].copy()
            sizes = rows[:, 3] if survey.has_sizes else None
            positions[np.isnan(positions).any(axis=1)] = np.nan
            time = None if survey.pace is None else float(frame * survey.pace)
            yield RawFrame(
                positions, names, box, None, int(frame), ids, tracked=True, time=time, diameters=sizes
            )
