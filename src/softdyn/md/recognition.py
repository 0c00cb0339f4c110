"""Whether a user's configuration is the liquid that it is said to be, before that potential is applied."""

from collections.abc import Sequence

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Frame, analysed
from softdyn.md.balance import Balance, Fitted
from softdyn.md.potential import KOB_ANDERSEN, NAMED, Liquid

DENSITY = 1.2
_LARGEST_B_SHARE = 0.45  # the 65:35 mixture is in use too
# Measured with the built-in engine at N = 800: the inherent U/N, and the RMS force at T = 5, by density.
_DENSITIES = (0.9, 1.2, 1.4, 1.75)
_INHERENT_ENERGIES = (-7.0, -7.6, -6.7, 1.2)
_HOT_FORCES = (100, 136, 177, 238)
_ENERGY_A_FORCE = 1 / 22  # heat raises U/N by less than this for each unit of RMS force
_ENERGY_SLACK = 0.8
_PACKINGS = (0.4, 2.0)  # the density times the mean σ³, of any dense liquid
_AT_REST = 3  # in ε/σ: a file's rounding gives under 1, and T = 0.01 gives over 3
_FORCE_SAMPLE = 200
_SAME_TAIL = 0.2  # a smoothed cutoff takes less than this off the attraction
_LARGEST_TAIL = 2
_SAME_SIZE = 0.005
_LARGEST_SIZE_ERROR = 0.015  # a dense or hot liquid feels only its repulsion, which has no length of its own
_NO_ATTRACTION = "its particles do not attract each other, as in WCA (--liquid wca)"
_LARGEST_FORCE = 300  # in ε/σ; above it, particles overlap


def _unlike_any_mixture(frame: Frame) -> str | None:
    if frame.box.is_flat:
        return "it is two-dimensional"
    if frame.box.is_open or np.isnan(frame.positions).any():
        return "it has open boundaries, or particles that come and go"
    return f"it has {kinds} species" if (kinds := len(np.unique(frame.types))) > 2 else None


def _problem_of_makeup(frame: Frame) -> str | None:
    """Why this cannot be Kob and Andersen's mixture, whatever its forces."""
    if problem := _unlike_any_mixture(frame):
        return problem
    density = len(frame.types) / frame.box.volume
    share = 1 - analysed(frame.types).mean()
    if not _DENSITIES[0] <= density <= _DENSITIES[-1]:
        unit = (DENSITY / density) ** (1 / 3)
        return (
            f"its density is {density:.3g}, not near {DENSITY}. If its lengths are not in σ_AA, "
            f"give σ_AA as --length-unit (or length_unit); here it would be about {unit:.3g}"
        )
    if len(np.unique(frame.types)) == 1:
        return (
            f"it has one species, not {KOB_ANDERSEN.fraction_b:.0%} B. If one element name stands for every "
            "type, as LAMMPS's default C does, dump the type column too. A polydisperse liquid cannot be "
            "quenched here"
        )
    if share > _LARGEST_B_SHARE:
        return (
            f"{share:.0%} of it is B, not {KOB_ANDERSEN.fraction_b:.0%}. If the species are swapped, "
            "name the large one with --species-a (or species_a)"
        )
    return None


def _problem_of_sizes(balance: Balance, density: float) -> str | None:
    energy = balance.energy
    force = balance.rms_force
    heat = energy - np.interp(density, _DENSITIES, _INHERENT_ENERGIES)
    usual = -_ENERGY_SLACK < heat < _ENERGY_A_FORCE * force + _ENERGY_SLACK
    if not (usual and force < np.interp(density, _DENSITIES, _HOT_FORCES)):
        return (
            f"under that potential it has U/N = {energy:.3g} and an RMS force of {force:.3g}, where the "
            "liquid has about -7 and 30. Its particles probably have other sizes"
        )
    return None


def _lacks_attraction(tail: Fitted) -> bool:
    return tail.could_be(0, _SAME_TAIL) and not tail.could_be(1, _SAME_TAIL)


def _problem(frame: Frame) -> str | None:
    """Why this is not a Kob-Andersen liquid, or None if it may be one."""
    if problem := _problem_of_makeup(frame):
        return problem
    frame.box.reduced().require_cutoff(KOB_ANDERSEN.reach, "the potential's cutoff")
    balance = Balance(frame)
    return _problem_of_sizes(balance, len(frame.types) / frame.box.volume) or (
        _NO_ATTRACTION if _lacks_attraction(balance.tail) else None
    )


def _problem_as(frame: Frame, liquid: Liquid) -> str | None:
    if problem := _unlike_any_mixture(frame):
        return problem
    packing = np.sum(np.diag(liquid.sizes)[frame.types] ** 3) / frame.box.volume
    if not _PACKINGS[0] < packing < _PACKINGS[1]:
        return f"with those sizes its density is {packing:.3g} σ⁻³; check --length-unit (or length_unit)"
    force = Balance(frame, liquid).rms_force
    if not force < _LARGEST_FORCE * (liquid.energies / liquid.sizes).max():
        return f"its RMS force would be {force:.3g}; check the sizes, and which species is A (--species-a)"
    return None


def require_liquid(frame: Frame, liquid: Liquid = KOB_ANDERSEN, otherwise: str = "") -> None:
    """Less is known of other mixtures than of Kob and Andersen's, so there only gross mistakes are seen."""
    if liquid == KOB_ANDERSEN and (problem := _problem(frame)):
        raise SoftdynError(f"this is not the Kob-Andersen liquid: {problem}. {otherwise}".strip())
    if liquid != KOB_ANDERSEN and (problem := _problem_as(frame, liquid)):
        raise SoftdynError(f"this is not the liquid that was named: {problem}. {otherwise}".strip())


def _tails(frames: Sequence[Frame]) -> list[Fitted]:
    """The share of the attraction that each frame shows, if it has Kob and Andersen's sizes."""
    tails = []
    for frame in frames:
        if frame.box.reduced().holds(KOB_ANDERSEN.reach) and not _problem_of_makeup(frame):
            balance = Balance(frame)
            if not _problem_of_sizes(balance, len(frame.types) / frame.box.volume):
                tails.append(balance.tail)
    return tails


def liquids_that_fit(frames: Sequence[Frame], named: Liquid | None = None) -> list[Liquid]:
    """The mixture that is ``named``; or else Kob-Andersen, WCA, or both if the frames cannot tell.

    The two differ only in their attraction, which a small or warm sample hardly feels.
    """
    if named is not None and named != KOB_ANDERSEN:
        return [named] if any(not _problem_as(frame, named) for frame in frames) else []
    if not (tails := _tails(frames)):
        return []
    if all(map(_lacks_attraction, tails)):
        return [NAMED["wca"]]
    is_attractive = Fitted.mean_of(tails).exceeds(0)
    return [KOB_ANDERSEN] if named or is_attractive else [KOB_ANDERSEN, NAMED["wca"]]


def size_in(frame: Frame, named: Liquid | None = None, density: float = DENSITY) -> float | None:
    """σ_AA in a frame's own unit, if its forces tell that and a known liquid then fits it.

    It is exact if the liquid has ``density``.
    """
    if _unlike_any_mixture(frame):
        return None
    unit = (density * frame.box.volume / len(frame.types)) ** (1 / 3)
    liquid = named or KOB_ANDERSEN
    size = Balance(frame.in_unit(unit), liquid).size
    if not size.error < _LARGEST_SIZE_ERROR:
        return None
    if not size.could_be(1, _SAME_SIZE):
        tail = Balance(frame.in_unit(unit * size.value), liquid).tail
        if abs(tail.value) < _LARGEST_TAIL:  # or no size would put the frame in equilibrium
            unit *= size.value
    return unit if liquids_that_fit([frame.in_unit(unit)], named) else None


def is_at_rest(frame: Frame, liquid: Liquid) -> bool:
    """Whether a frame is an inherent state, but for rounding."""
    force = Balance(frame, liquid, _FORCE_SAMPLE).rms_force
    return force < _AT_REST * (liquid.energies / liquid.sizes)[0, 0]
