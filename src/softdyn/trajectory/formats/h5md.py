"""H5MD (de Buyl, Colberg and Höfling, Comput. Phys. Commun. 185, 1546), through h5py."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import flattened, opened, upright
from softdyn.trajectory.formats.raw import (
    SIZE_COLUMNS,
    RawFrame,
    diameters_from,
    in_three_columns,
    joined,
    species_names,
)


def _varies(element: Any) -> bool:
    return hasattr(element, "keys")


def _stamps(element: Any, name: str) -> np.ndarray | None:
    """The steps or times of an element. A single number is the interval between them."""
    stamps = element.get(name) if _varies(element) else None
    if stamps is None or stamps.shape:
        return None if stamps is None else stamps[:]
    return stamps.attrs.get("offset", 0) + stamps[()] * np.arange(len(element["value"]))


class _Element:
    """A quantity that is fixed, or has a value for each of its own steps."""

    def __init__(self, group: Any, name: str, steps: np.ndarray | None) -> None:
        self._element = group.get(name)
        own = _stamps(self._element, "step")
        self._rows = None if own is None or steps is None else np.searchsorted(own, steps, "right") - 1

    def at(self, index: int) -> np.ndarray | None:
        if not _varies(self._element):
            return None if self._element is None else self._element[()]
        return self._element["value"][index if self._rows is None else max(0, self._rows[index])]


def _group_frames(group: Any, name: str) -> Iterator[RawFrame]:
    """``name`` is the species, unless the group lists them."""
    steps = _stamps(group["position"], "step")
    times = _stamps(group["position"], "time")
    count = len(group["position/value"]) if _varies(group["position"]) else 1
    boundaries = group["box"].attrs.get("boundary", ()) if "box" in group else ()
    periodic = [*(kind not in ("none", b"none") for kind in boundaries), True, True, True][:3]
    elements = [_Element(group, name, steps) for name in ("position", "box/edges", "image", "species", "id")]
    sizes = {name: _Element(group, name, steps) for name in SIZE_COLUMNS}

    for index in range(count):
        stored, edges, images, species, ids = (element.at(index) for element in elements)
        assert stored is not None
        positions = in_three_columns(stored)
        box = None
        if edges is not None:
            rows = np.eye(3)
            rows[: len(edges), : len(edges)] = np.diag(edges) if edges.ndim == 1 else edges
            if images is not None:
                positions += in_three_columns(images) @ rows
            rotation, box = upright(rows.T)
            positions = positions @ rotation
            box = opened(flattened(box) if len(edges) == 2 else box, periodic)
        yield RawFrame(
            positions,
            np.full(len(positions), name) if species is None else species_names(species),
            box,
            None if images is None else True,
            None if steps is None else int(steps[index]),
            None if ids is None else ids.astype(np.int64),
            diameters=diameters_from(lambda name, index=index: sizes[name].at(index)),  # type: ignore[misc]
            time=None if times is None else float(times[index]),
        )


def frames_of(file: Any) -> Iterator[RawFrame]:
    """Of the group `all`, or else of all groups together, as where HALMD gives each species its own."""
    groups = {name: group for name, group in file["particles"].items() if "position" in group}
    if not groups:
        raise SoftdynError("it has no group of particles with positions")
    if len(groups) == 1 or "all" in groups:
        return _group_frames(groups.get("all", next(iter(groups.values()))), "A")
    each = (_group_frames(group, name) for name, group in groups.items())
    return map(joined, zip(*each, strict=False))
