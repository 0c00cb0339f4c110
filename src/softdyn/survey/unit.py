"""The unit of length: the large particles' diameter, in a file's own unit."""

from collections.abc import Sequence

from softdyn.md.potential import Liquid
from softdyn.md.recognition import size_in
from softdyn.neighbours import KOB_ANDERSEN_SPACING, is_same_unit
from softdyn.space import System
from softdyn.survey.makeup import spacing_of

_REDUCED = 0.025  # a σ_AA this near to 1 is that of reduced units, at an unusual density
_DIGITS = 6  # so that a box in single precision gives 3.4, and not 3.3999999


def rounded(unit: float) -> float:
    return float(f"{unit:.{_DIGITS}g}")


def measured_unit(frames: Sequence[System], named: Liquid | None = None) -> float:
    """Exactly 1 where that is about right.

    Else σ_AA of a known liquid, or the spacing over Kob-Andersen's.
    """
    by_spacing = (spacing_of(frames) or KOB_ANDERSEN_SPACING) / KOB_ANDERSEN_SPACING
    if is_same_unit(by_spacing):
        return 1.0
    size = next(filter(None, (size_in(*frame, named) for frame in frames)), None)
    if size and abs(size - 1) < _REDUCED:
        return 1.0
    return rounded(size or by_spacing)
