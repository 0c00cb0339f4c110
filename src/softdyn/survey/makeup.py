"""What a liquid is made of, and how it is packed."""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict

from softdyn.core.neighbours import FEWEST, nearest, present, some_of, spacing
from softdyn.core.space import Frame, analysed

_COMMON = 0.1  # the share from which a species touches most A particles
_SAMPLE = 500  # of those
_ERROR_OF_A_MEDIAN = 0.93  # times the interquartile range, over the root of the count


class Contact(BaseModel):
    """The median distance from an A particle to the nearest one of a species.

    In inherent states it hardly depends on temperature. Vibration shortens it, and other sizes change it.
    """

    value: float
    error: float


class Makeup(BaseModel):
    """What could not be measured, or was not stored, is empty."""

    model_config = ConfigDict(frozen=True)
    species: tuple[str, ...] = ()
    shares: tuple[float, ...] = ()
    density: float | None = None  # in a periodic box
    spacing: float | None = None
    polydispersity: float | None = None  # the spread of the diameters over their mean
    contacts: dict[int, Contact] = {}  # by type


def density_of(frame: Frame) -> float | None:
    return None if frame.box.is_open else len(frame.types) / frame.box.volume


def spacing_of(frames: Sequence[Frame]) -> float | None:
    found = [spacing(positions, box) for positions, _, box, _ in frames if present(positions).sum() >= FEWEST]
    return float(np.median(found)) if found else None


def contacts_of(frames: Sequence[Frame], least_share: float = _COMMON) -> dict[int, Contact]:
    distances: dict[int, list[np.ndarray]] = {}
    for positions, types, box, _ in frames:
        there = present(positions)
        centres = some_of(positions[there & analysed(types)], _SAMPLE)
        for kind in np.flatnonzero(np.bincount(types[there]) >= max(1, least_share * there.sum())).tolist():
            if len(centres) >= FEWEST:
                distances.setdefault(kind, []).append(
                    nearest(centres, positions[there & (types == kind)], box, 1)
                )
    contacts = {}
    for kind, of_each_frame in distances.items():
        lower, median, upper = np.nanquantile(np.vstack(of_each_frame), [0.25, 0.5, 0.75])
        independent = len(of_each_frame[0]) / 2  # frames are alike, and two neighbours share a contact
        contacts[kind] = Contact(
            value=median, error=_ERROR_OF_A_MEDIAN * (upper - lower) / np.sqrt(independent)
        )
    return contacts


def shares_of(frame: Frame) -> tuple[float, ...]:
    positions, types, *_ = frame
    counts = np.bincount(types[present(positions)], minlength=types.max() + 1)
    return tuple((counts / max(1, counts.sum())).tolist())


def polydispersity_of(frame: Frame) -> float | None:
    return (
        None if frame.diameters is None else float(np.nanstd(frame.diameters) / np.nanmean(frame.diameters))
    )


def makeup_of(frames: Sequence[Frame], species: Sequence[str] = ()) -> Makeup:
    middle = frames[len(frames) // 2]
    return Makeup(
        species=tuple(species),
        shares=shares_of(middle),
        density=density_of(middle),
        spacing=spacing_of(frames),
        polydispersity=next((polydispersity_of(frame) for frame in frames if frame.is_polydisperse), None),
        contacts=contacts_of(frames),
    )
