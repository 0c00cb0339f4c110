"""What planning a run needs to know of a user's file, from its first frames."""

import warnings
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from softdyn.core.options import Reading
from softdyn.core.space import Frame
from softdyn.md.potential import Liquid
from softdyn.survey.diameter import measured_diameter
from softdyn.trajectory.repairs.frames import read_through
from softdyn.trajectory.repairs.species import types_of

_FRAMES = 3
_DIGITS = 4  # of an interval, since files round their times


class FirstLook(NamedTuple):
    particles: int
    diameter: float
    frame_interval: float | None


def first_look(source: Any, species_a: str | None, reading: Reading, liquid: Liquid) -> FirstLook:
    # The import asks about swaps, and gives the warnings.
    trusting = reading.model_copy(update={"follow": "particles"})
    with warnings.catch_warnings(action="ignore"):
        frames = read_through(source, species_a, trusting, lambda every: list(islice(every, _FRAMES)))
    _, first = frames[0]
    assert first.box
    types, _ = types_of(first, species_a)
    gaps = np.diff(np.array([frame.time for _, frame in frames], float))
    has_times = len(gaps) > 0 and (gaps > 0).all() and not reading.ignore_steps
    diameter = measured_diameter([Frame(first.positions, types, first.box)], liquid)
    return FirstLook(len(types), diameter, float(f"{gaps.min():.{_DIGITS}g}") if has_times else None)
