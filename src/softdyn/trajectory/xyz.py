"""Extended XYZ, and RUMD's dialect of XYZ."""

import re
from collections.abc import Iterator

import numpy as np

from softdyn.errors import SoftdynError
from softdyn.space import box_of_edges
from softdyn.trajectory.raw import NOT_PERIODIC, TWO_DIMENSIONS, CutOff, RawFrame, particle_count
from softdyn.trajectory.text import Rows, header_line, numbers

_KEY_VALUE = re.compile(r"""([\w.-]+)\s*=\s*("[^"]*"|'[^']*'|\{[^}]*\}|\[\[.*?\]\]|\[[^\]]*\]|\S+)""")
_TICKS_PER_TIME = 1e6  # a time stamp stands in for a missing step


def _words(value: str) -> list[str]:
    return re.findall(r"""[^\s,"'{}\[\]]+""", value)


def _step(keys: dict[str, str]) -> int | None:
    for key, scale in (("timestepindex", 1), ("step", 1), ("timestep", 1), ("time", _TICKS_PER_TIME)):
        # A fractional "timestep" is the integrator's step length.
        if key in keys and (key == "time" or keys[key].strip("\"'").isdigit()):
            return round(numbers(_words(keys[key]), 1, key)[0] * scale)
    return None


def _rumd(keys: dict[str, str], lines: Iterator[str], count: int) -> RawFrame:
    shape, *sides = (
        _words(keys["sim_box"]) if "sim_box" in keys else ["Rectangular", *_words(keys["boxlengths"])]
    )
    if not shape.startswith("Rectangular"):
        raise SoftdynError(f"RUMD's {shape} is not read; only a rectangular box is")
    box = box_of_edges(np.diag(numbers(sides, 3, "the box")))
    names = _words(keys.get("columns", "type,x,y,z"))
    if not {"type", "x", "y", "z"} <= set(names):
        raise SoftdynError(f"the columns {','.join(names)} lack one of type, x, y, z")
    rows = Rows(lines, count, len(names))
    positions = rows.columns([names.index(axis) for axis in "xyz"])
    flagged = {"imx", "imy", "imz"} <= set(names)
    if flagged:
        positions += rows.columns([names.index(f"im{axis}") for axis in "xyz"]) * box[:3]
    return RawFrame(positions, rows.words(names.index("type")), box, flagged, _step(keys))


def _properties(text: str) -> dict[str, list[int]]:
    """The columns of each property."""
    fields, columns, width = text.strip("\"'").split(":"), {}, 0
    if len(fields) % 3 or not all(size.isdigit() and 0 < int(size) < 10_000 for size in fields[2::3]):
        raise SoftdynError(f"Properties={text[:80]} is not a list of name:type:count")
    for name, size in zip(fields[::3], map(int, fields[2::3]), strict=True):
        columns[name.lower()], width = list(range(width, width + size)), width + size
    return columns


def _extended(keys: dict[str, str], lines: Iterator[str], count: int) -> RawFrame:
    if any(flag[0] in "Ff0" for flag in _words(keys.get("pbc", ""))):
        raise SoftdynError(NOT_PERIODIC)
    columns = _properties(keys.get("properties", "species:S:1:pos:R:3"))
    species = next((columns[name] for name in ("species", "type", "z") if name in columns), None)
    if species is None or "pos" not in columns:
        raise SoftdynError("Properties lacks species or pos")
    edges = numbers(_words(keys["lattice"]), 9, "Lattice").reshape(3, 3).T
    if len(columns["pos"]) != 3 or not edges[:, 2].any():
        raise SoftdynError(TWO_DIMENSIONS)
    rows = Rows(lines, count, sum(map(len, columns.values())))
    positions = rows.columns(columns["pos"])
    images = columns.get("image") or columns.get("periodic_image")
    if images:
        positions += rows.columns(images) @ edges.T
    # Turn the cell so that its first edge lies along x and its second in the xy plane.
    rotation, upper = np.linalg.qr(edges)
    signs = np.sign(np.diag(upper))
    box = box_of_edges(upper * signs[:, None])
    ids = rows.columns(columns["id"], np.int64)[:, 0] if "id" in columns else None
    unwrapped = True if images else None
    return RawFrame(positions @ rotation * signs, rows.words(species[0]), box, unwrapped, _step(keys), ids)


def read_frames(lines: Iterator[str]) -> Iterator[RawFrame]:
    for line in lines:
        if not line.strip():
            continue
        if not line.endswith("\n"):
            raise CutOff
        count = particle_count(line)
        keys = {key.lower(): value for key, value in _KEY_VALUE.findall(header_line(lines))}
        if "sim_box" in keys or "boxlengths" in keys:
            yield _rumd(keys, lines, count)
        elif "lattice" in keys:
            yield _extended(keys, lines, count)
        else:
            raise SoftdynError('the comment line gives no box (Lattice="..." or sim_box=...)')
