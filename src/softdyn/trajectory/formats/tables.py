"""Finding the columns of a tracking table, and reading its rows in batches."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow.parquet as pq

from softdyn.core.errors import SoftdynError
from softdyn.trajectory.formats.raw import CutOff
from softdyn.trajectory.formats.text import ends_in_a_cut_number, lines_of

BATCH = 2**16  # rows
HEAD = 100  # lines among which the header stands
ASK_FOR_COLUMNS = "name its columns in order, as in --columns x,y,_,frame,particle (or columns)"
# What trackpy, TrackMate, Mosaic, Imaris and others call each column. The first that a table has is taken.
_NAMES = {
    "frame": ("frame", "frame_id", "frames", "slice", "time", "t"),
    "particle": ("particle", "particle_id", "track_id", "trackid", "track", "trajectory", "traj", "id"),
    "x": ("x", "position_x", "pos_x"),
    "y": ("y", "position_y", "pos_y"),
    "z": ("z", "position_z", "pos_z"),
    "species": ("species", "type"),
    "diameter": ("diameter",),
    "radius": ("radius",),
    "time": ("time", "position_t", "t"),  # if it is not the frame
}
_SEPARATORS = ",;\t|"
_NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def _plain(name: object) -> str:
    """`Position X [µm]` becomes `position_x`."""
    without_unit = re.sub(r"[(\[][^()\[\]]*[)\]]", "", str(name))
    return "_".join(re.findall(r"[^\W_]+", without_unit.lower()))


def places_of(names: Iterable[object]) -> dict[str, int]:
    """Where each of our columns stands among a table's."""
    plain = list(map(_plain, names))
    found = {ours: [plain.index(name) for name in theirs if name in plain] for ours, theirs in _NAMES.items()}
    found["time"] = [place for place in found["time"] if place != found["frame"][0]] if found["frame"] else []
    return {ours: places[0] for ours, places in found.items() if places}


def _separator(line: str) -> str | None:
    """None for white space. Beside any other separator, commas are decimal points."""
    used = [separator for separator in _SEPARATORS if separator in line.strip()]
    return max(used[1:] if len(used) > 1 and used[0] == "," else used, key=line.count, default=None)


def _fields(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return re.sub(r"[(\[][^()\[\]]*[)\]]", "", line).split()
    return [field.strip() for field in next(csv.reader([line], delimiter=separator))]


def _is_data(line: str, separator: str | None) -> bool:
    fields = _fields(line, separator)
    count = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
    return not line.lstrip().startswith("#") and count >= 3


def names_columns(line: str) -> bool:
    return {"frame", "x", "y"} <= set(places_of(_fields(line.lstrip("# "), _separator(line))))


def holds_numbers(head: Sequence[str]) -> bool:
    """Whether these first lines end in rows that could be a table's."""
    last = [(line, _separator(line)) for line in head[-3:]]
    return len(last) == 3 and all(_is_data(*row) and len(_fields(*row)) >= 4 for row in last)


class _Layout(NamedTuple):
    separator: str | None
    names: list[str]
    lines_above: int  # the header, and all before it


def _layout(head: Sequence[str], columns: Sequence[str] | None) -> _Layout:
    header = next((k for k, line in enumerate(head) if names_columns(line)), None)
    first_row = next((line for line in head if _is_data(line, _separator(line))), "")
    stated = re.match(r"\"?sep=(.)", head[0], re.IGNORECASE) if head else None
    separator = stated[1] if stated else _separator(first_row or head[header or 0])
    if columns is None and header is not None:
        line = head[header].lstrip("# ") if head[header].lstrip().startswith("#") else head[header]
        names = _fields(line, separator if separator and separator in line else _separator(line))
        return _Layout(separator, names, header + 1)
    if columns is None:
        raise SoftdynError(f"this table has no header that names frame, x and y; {ASK_FOR_COLUMNS}")
    if len(columns) > (width := len(_fields(first_row, separator))):
        raise SoftdynError(f"columns gives {len(columns)} names, and the table has {width} columns")
    return _Layout(separator, list(columns), 0)


def _batch(rows: list[tuple[int, str]], layout: _Layout, may_have_labels: bool) -> pd.DataFrame:
    """Its index holds the numbers of the lines."""
    separator, names, _ = layout
    text = "".join(line for _, line in rows)
    text = text if separator == "," else text.replace(",", ".")
    try:  # NA may be a species, so only an empty cell is missing
        table = pd.read_csv(
            StringIO(text),
            sep=separator or r"\s+",
            header=None,
            low_memory=False,
            keep_default_na=False,
            na_values=[""],
        )
    except pd.errors.ParserError:
        width = len(_fields(rows[0][1], separator))
        number = next((number for number, line in rows if len(_fields(line, separator)) > width), rows[0][0])
        raise SoftdynError(
            f"line {number} has more cells than those above it, or an open quote follows"
        ) from None
    has_row_labels = may_have_labels and table.shape[1] == len(names) + 1 and table.iloc[:, -1].notna().any()
    own = ["", *names] if has_row_labels else names  # R writes them, with no name above
    table = table.reindex(columns=range(len(own))).set_axis(own, axis=1)
    return table.set_axis(pd.Index([number for number, _ in rows[: len(table)]], name="line"))


def text_batches(path: Path, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
    lines = ((number, line) for number, line in enumerate(lines_of(path), 1) if line.strip())
    head = list(islice(lines, HEAD))
    layout = _layout([line for _, line in head], columns)
    below = (row for row in chain(head[layout.lines_above :], lines) if not row[1].lstrip().startswith("#"))
    data = dropwhile(lambda row: not _is_data(row[1], layout.separator), below)  # further names, and units
    last: list[str] = []
    while rows := list(islice(data, BATCH)):
        last = [*last, *(line for _, line in rows[-HEAD:])][-HEAD:]
        first_width, last_width = (len(_fields(line, layout.separator)) for line in (last[0], last[-1]))
        is_short = last_width < first_width and not last[-1].endswith("\n")
        ends_in_a_number = bool(_NUMBER.fullmatch(_fields(last[0], layout.separator)[-1]))
        is_cut = is_short or (ends_in_a_number and ends_in_a_cut_number(last, layout.separator))
        if whole := rows[: len(rows) - is_cut]:
            yield _batch(whole, layout, columns is None)
        if is_cut:
            raise CutOff


def parquet_batches(path: Path) -> Iterator[pd.DataFrame]:
    for batch in pq.ParquetFile(path).iter_batches(BATCH):
        yield batch.to_pandas(ignore_metadata=True)


def with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """trackpy sometimes leaves the frame in the index."""
    levels = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(levels).reset_index(drop=True) if levels else table.reset_index(drop=True)
