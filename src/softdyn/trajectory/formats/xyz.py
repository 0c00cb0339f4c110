"""XYZ: extended, plain, and the dialects of RUMD and atooms."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import any_box, box_of_edges, opened, upright
from softdyn.trajectory.formats.raw import (
    CutOff,
    RawFrame,
    diameters_from,
    in_three_columns,
    one_species,
    particle_count,
)
from softdyn.trajectory.formats.registry import Columns, reads
from softdyn.trajectory.formats.text import Rows, header_line, lines_of, numbers

_KEY_VALUE = re.compile(
    r"""(?<![\w.-])([\w.-]++)\s*+=\s*("(?:[^"\\]|\\.)*"|'[^']*'|\{[^}]*\}|\[\[.*?\]\]|\[[^\]]*\]|\S+)"""
)
_KEY_COLON = re.compile(r"\b(\w++):\s*+(\S+)")  # atooms's comments, and LAMMPS's


def _words(value: str) -> list[str]:
    return re.findall(r"""[^\s,"'{}\[\]]+""", value)


def _step(keys: dict[str, str]) -> int | None:
    # Beside a time, "timestep" may be the integrator's step length.
    for key in ("timestepindex", "step", *(["timestep"] if "time" not in keys else [])):
        if (text := keys.get(key, "").strip("\"'")).isdecimal():
            return int(text)
    return None


def _time(keys: dict[str, str]) -> float | None:
    try:
        return float(numbers(_words(keys["time"]), 1, "time")[0])
    except (KeyError, SoftdynError):  # it may be a date
        return None


def _rumd(keys: dict[str, str], lines: Iterator[str], count: int) -> RawFrame:
    shape, *sides = (
        _words(keys["sim_box"]) if "sim_box" in keys else ["Rectangular", *_words(keys["boxlengths"])]
    )
    if not shape.startswith("Rectangular"):
        raise SoftdynError(f"RUMD's {shape} is not read; only a rectangular box is")
    box = box_of_edges(np.diag(numbers(sides, 3, "the box")))
    block = _words(keys.get("loglin", "0"))[:1]
    names = _words(keys.get("columns", "type,x,y,z"))
    if not {"type", "x", "y", "z"} <= set(names):
        raise SoftdynError(f"the columns {','.join(names)} lack one of type, x, y, z")
    rows = Rows(lines, count, len(names))
    positions = rows.columns([names.index(axis) for axis in "xyz"])
    flagged = {"imx", "imy", "imz"} <= set(names)
    if flagged:
        positions += rows.columns([names.index(f"im{axis}") for axis in "xyz"]) * box[:3]
    species = rows.words(names.index("type"))
    return RawFrame(positions, species, box, flagged, _step(keys), block=int(numbers(block, 1, "logLin")[0]))


def _properties(text: str) -> dict[str, list[int]]:
    """The columns of each property."""
    fields = text.strip("\"':").split(":")
    columns = {}
    width = 0
    if len(fields) % 3 or not all(size.isdecimal() and 0 < int(size) < 10_000 for size in fields[2::3]):
        raise SoftdynError(f"Properties={text[:80]} is not a list of name:type:count")
    for name, size in zip(fields[::3], map(int, fields[2::3]), strict=True):
        columns[name.lower()] = list(range(width, width + size))
        width = width + size
    return columns


def _extended(keys: dict[str, str], lines: Iterator[str], count: int) -> RawFrame:
    columns = _properties(keys.get("properties", "species:S:1:pos:R:3"))
    label = next((name for name in ("species", "type", "z") if name in columns), None)
    if len(columns.get("pos", ())) not in (2, 3):
        raise SoftdynError("Properties lacks pos, with two or three columns")
    edges = numbers(_words(keys["lattice"]), 9, "Lattice").reshape(3, 3).T if "lattice" in keys else np.eye(3)
    rows = Rows(lines, count, sum(map(len, columns.values())))
    positions = in_three_columns(rows.columns(columns["pos"]))
    images = columns.get("image") or columns.get("periodic_image")
    if images and "lattice" not in keys:
        raise SoftdynError("it has image flags, and no Lattice for them")
    if images:
        positions += in_three_columns(rows.columns(images)) @ edges.T
    charges = columns.get("charge") or columns.get("charges") or columns.get("initial_charges")
    rotation, box = upright(edges)
    periodic = [flag[0] not in "Ff0" for flag in _words(keys.get("pbc", "T"))]
    if len(periodic) not in (1, 2, 3):
        raise SoftdynError(f"pbc should have a T or an F for each axis, not {keys['pbc'][:40]}")
    return RawFrame(
        positions @ rotation,
        rows.words(columns[label][0]) if label else one_species(count),
        opened(box, (periodic * 3)[:3]) if "lattice" in keys or not any(periodic) else None,
        unwrapped=True if images else None,
        step=_step(keys),
        ids=rows.columns(columns["id"], np.int64)[:, 0] if "id" in columns else None,
        numbered=label != "z",
        charges=rows.columns(charges)[:, 0] if charges else None,
        diameters=diameters_from(lambda name: rows.columns(columns[name]) if name in columns else None),
    )


def _plain(keys: dict[str, str], lines: Iterator[str], count: int) -> RawFrame:
    """A species and a position, unless atooms's ``columns`` says otherwise."""
    box = None
    if "cell" in keys:
        sides = _words(keys["cell"])
        box = any_box(numbers(sides, 2 if len(sides) == 2 else 3, "the cell"))
    axes = "xy" if box and box.is_flat else "xyz"
    names = []
    for name in _words(keys.get("columns", "species,position").lower()):
        vector = name in ("position", "pos", "velocity", "vel")
        names += [axis if name.startswith("pos") else f"v{axis}" for axis in axes] if vector else [name]
    if not set(axes) <= set(names):
        raise SoftdynError(f"the columns {keys['columns']} lack a position")
    rows = Rows(lines, count, len(names))
    label = next((n for n in ("species", "name", "type", "id") if n in names), None)
    positions = in_three_columns(rows.columns([names.index(axis) for axis in axes]))
    species = rows.words(names.index(label)) if label else one_species(count)
    return RawFrame(
        positions, species, box, None, _step(keys), diameters=diameters_from(partial(rows.named, names))
    )


@reads("XYZ", opening=r"[0-9]+[ \t]*(\n|$)")
def read_frames(path: Path, _: Columns = None) -> Iterator[RawFrame]:
    lines = lines_of(path)
    for line in lines:
        if not line.strip():
            continue
        if not line.endswith("\n"):
            raise CutOff
        count = particle_count(line)
        comment = header_line(lines, may_be_blank=True)
        keys = {
            key.lower(): value for key, value in _KEY_VALUE.findall(comment) or _KEY_COLON.findall(comment)
        }
        is_rumds = "sim_box" in keys or "boxlengths" in keys
        read = _rumd if is_rumds else _extended if {"lattice", "properties"} & set(keys) else _plain
        yield replace(read(keys, lines, count), time=_time(keys))
