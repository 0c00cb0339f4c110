"""What planning a run needs to know of a user's file, from its first frames."""

import warnings
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from softdyn.core.options import Reading
from softdyn.md.potential import Liquid
from softdyn.survey.diameter import measured_diameter
from softdyn.trajectory.repairs.frames import read_through

_FRAMES = 3
_DIGITS = 4  # of an interval, since files round their times


class FirstLook(NamedTuple):
    particles: int
    diameter: float
    frame_interval: float | None


def first_look(source: Any, species_a: str | None, reading: Reading, liquid: Liquid) -> FirstLook:
    trusting = reading.model_copy(
        update={"follow": "particles"}
    )  # the import asks about swaps, and gives the warnings
    with warnings.catch_warnings(action="ignore"):
        frames = read_through(source, species_a, trusting, lambda every: list(islice(every, _FRAMES)))
    first = frames[0]
    gaps = np.diff(np.array([frame.time for frame in frames], float))
    has_times = len(gaps) > 0 and (gaps > 0).all() and not reading.ignore_steps
    diameter = measured_diameter([(first.positions, first.types, first.box)], liquid)
    return FirstLook(len(first.types), diameter, float(f"{gaps.min():.{_DIGITS}g}") if has_times else None)
