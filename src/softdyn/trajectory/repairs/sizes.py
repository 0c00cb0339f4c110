"""Diameters: those that the user gives, and the check of any."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import present
from softdyn.storage.files import text_of
from softdyn.trajectory.formats.raw import RawFrame
from softdyn.trajectory.repairs.species import in_order


def given_sizes(given: Any) -> np.ndarray | None:
    """From numbers, or from a text file of them."""
    if given is None:
        return None
    try:
        if isinstance(given, str | os.PathLike):
            return np.loadtxt(text_of(os.fspath(given)).splitlines(), ndmin=1)
        return np.atleast_1d(np.asarray(given, float))
    except (ValueError, TypeError) as error:
        raise SoftdynError(f"diameters must be numbers, or a file with one on each line: {error}") from None


def with_sizes(frame: RawFrame, given: np.ndarray | None, index: int) -> RawFrame:
    """``given`` has a value for each particle or each type, or a row for each frame."""
    if given is not None:
        row = given if given.ndim == 1 else given[index] if index < len(given) else np.empty(0)
        if row.shape != (len(frame.positions),):
            names, kinds = np.unique(frame.species, return_inverse=True)
            if row.shape != names.shape:
                raise SoftdynError(
                    f"diameters must have a value for each of the {len(kinds)} particles or "
                    f"{len(names)} types, or a row for each frame, not the shape {given.shape}"
                )
            ranks = list(map(in_order(names.tolist()).index, names))
            row = row[ranks][kinds]
        frame = replace(frame, diameters=row)
    if frame.diameters is None:
        return frame
    own = frame.diameters[present(frame.positions)]
    if len(own) and not own.any():  # point particles, as LAMMPS writes them
        return replace(frame, diameters=None)
    if not ((own > 0) & (own < np.inf)).all():
        raise SoftdynError("a diameter is missing, or is not a positive number")
    return replace(frame, diameters=np.asarray(frame.diameters, float))
