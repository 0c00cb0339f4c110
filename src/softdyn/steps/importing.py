"""What the fits need of a user's trajectory."""

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import require_solid
from softdyn.survey.stationarity import CHANGES
from softdyn.survey.survey import Survey
from softdyn.trajectory.store.frames import FrameSeries, is_sheared

_LARGEST_STRAIN = 0.05  # a box at constant pressure breathes less, and the fits take it as fixed


def require_equilibrium(frames: FrameSeries, survey: Survey) -> None:
    """What the fits of the lattice model need."""
    if survey.changes:
        raise SoftdynError(
            f"{CHANGES}, and the fits need equilibrium. `softdyn analyze` gives them by waiting time. If "
            "this is only chance, give stationary"
        )
    require_solid(frames.box)
    if any(np.isnan(frame).any() for frame in frames):
        raise SoftdynError(
            "some particles come and go or never move, and the fits need them all. Use `softdyn train`"
        )
    volumes = np.array([box.volume for box in frames.boxes])
    if is_sheared(frames) or (np.abs(np.cbrt(volumes / frames.box.volume) - 1) > _LARGEST_STRAIN).any():
        raise SoftdynError("the box is sheared or squeezed; the fits need equilibrium. Use `softdyn train`")
