"""The particles' diameter in a file's own unit. It sets default thresholds, cutoffs and wave numbers."""

from collections.abc import Sequence

from softdyn.core.neighbours import KOB_ANDERSEN_SPACING, is_same_unit
from softdyn.core.space import ANALYSED, Frame
from softdyn.md.potential import Liquid
from softdyn.md.recognition import size_in
from softdyn.survey.makeup import contacts_of, spacing_of

_TOUCHING = 1.25  # nearest neighbours within this factor of 1 apart have a diameter of 1
_DIGITS = 6  # so that a box in single precision gives 3.4, and not 3.3999999


def rounded(diameter: float) -> float:
    return float(f"{diameter:.{_DIGITS}g}")


def measured_diameter(frames: Sequence[Frame], named: Liquid | None = None) -> float:
    """Exactly 1 in reduced units. Else σ_AA of a known liquid, or the spacing over Kob-Andersen's."""
    by_spacing = (spacing_of(frames) or KOB_ANDERSEN_SPACING) / KOB_ANDERSEN_SPACING
    if is_same_unit(by_spacing):
        return 1.0
    # In a gel, or among much smaller particles, the spacing is not the size of those that are analysed.
    contact = contacts_of(frames, least_share=0).get(ANALYSED)
    if contact and 1 / _TOUCHING < contact.value < _TOUCHING:
        return 1.0
    return rounded(next(filter(None, (size_in(frame, named) for frame in frames)), by_spacing))
