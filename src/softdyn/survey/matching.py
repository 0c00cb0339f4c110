"""Whether frames are of the liquid that a model was trained on, and in which unit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import KOB_ANDERSEN_SPACING, is_same_unit
from softdyn.core.space import Frame
from softdyn.md.potential import as_liquid
from softdyn.md.recognition import DENSITY, size_in
from softdyn.survey.diameter import rounded
from softdyn.survey.makeup import Makeup, contacts_of, density_of, polydispersity_of, shares_of, spacing_of
from softdyn.survey.preparation import by_forces
from softdyn.survey.survey import Survey

_SAME_DENSITY = 0.02  # that moves the reference's ⟨S⟩ by over its spread
_SAME_SHARE = 0.02  # beyond the chance of which particles are in view
_SAME_CONTACT = 0.015  # from T = 0.1 to 4 those of Kob-Andersen's inherent states move by 0.5%
_SAME_THERMAL_CONTACT = 0.15  # and those of its thermal frames by 11%
_SAME_SPACING = 0.05  # in an open sample, which has no exact density
_ROUGH_SPACING = 0.25  # for a model that did not store its own
# S = ±1 are an SVM's margins, so its own liquid has a ⟨S⟩ between them. Averages magnify a change of T.
_FURTHEST_MEAN = {False: 2, True: 10}
_ERRORS = 4
_OTHER_UNIT = "If that is another unit of length, give the diameter as --length-unit (or length_unit)"


class OtherLiquid(SoftdynError):
    """Frames that a model was not made for."""


def mismatch(cause: str) -> OtherLiquid:
    return OtherLiquid(
        f"the model {cause}. --as-is (as_is in Python and in settings) applies it all the same"
    )


def stored_survey(note: Mapping[str, Any]) -> Survey | None:
    """From a model's metadata. Releases up to 0.3 stored only the settings, which tell part of it."""
    if "survey" in note:
        return Survey.model_validate(note["survey"])
    if not (settings := note.get("settings")):
        return None
    if "md" not in settings:  # from `train`
        makeup = Makeup(species=note.get("species", ()))
        if settings.get("quench") or settings.get("quench_with"):
            is_named = settings.get("liquid", "kob-andersen") in ("kob-andersen", "wca")
            liquid = (
                as_liquid(settings.get("liquid")) if is_named and not settings.get("quench_with") else None
            )
            return Survey(preparation="inherent", liquid=liquid, makeup=makeup)
        average = settings.get("average", 1)
        return Survey(preparation="averaged" if average > 1 else "unknown", average=average, makeup=makeup)
    liquid = as_liquid(settings["md"].get("liquid"))
    if files := settings["trajectories"]:
        is_known = not any(file["inherent"] or file.get("quench_with") for file in files)
        return Survey(preparation="inherent", liquid=liquid if is_known else None)
    makeup = Makeup(shares=(1 - liquid.fraction_b, liquid.fraction_b), density=settings["md"]["density"])
    return Survey(preparation="inherent", liquid=liquid, makeup=makeup)


def diameter_in(
    sample: Sequence[Frame], trained: Survey | None, own: float, given: float | None = None
) -> float:
    """The length in these frames that stands for ``own``, the model's diameter.

    ``given`` is the user's word. Without it, only a spacing that no density explains is another unit.
    """
    makeup = trained.makeup if trained else Makeup()
    frame = sample[len(sample) // 2]
    density = density_of(frame)
    if density and makeup.density:
        stretch = (makeup.density / density) ** (1 / frame.box.dimensions) / own
    elif spacing := spacing_of(sample):
        stretch = spacing / (makeup.spacing or KOB_ANDERSEN_SPACING) / own
    else:
        stretch = 1
    is_exact = bool(makeup.spacing or (density and makeup.density))

    if given:  # a measured diameter is only near the true one, so the model's own serves if it suits better
        return min((given, own if own != 1 else given), key=lambda size: abs(np.log(size / (own * stretch))))
    if is_same_unit(stretch):
        return own
    if trained and trained.liquid and density:  # its forces can tell another unit from another density
        sizes = (size_in(each, trained.liquid, makeup.density or DENSITY) for each in (frame, *sample))
        if size := next(filter(None, sizes), None):
            return rounded(size)
    elif is_exact:
        return rounded(own * stretch)
    raise mismatch(f"was trained on particles {1 / stretch:.2g} times as far apart. {_OTHER_UNIT}")


def _listed(shares: Sequence[float]) -> str:
    return ":".join(f"{100 * share:.0f}" for share in shares)


def require_same_liquid(
    sample: Sequence[Frame], trained: Survey, kinds: int, species: Sequence[str] = ()
) -> None:
    """What a quench cannot change. The frames are in the model's unit, and it knows ``kinds`` species."""
    makeup = trained.makeup
    frame = sample[len(sample) // 2]
    shares = shares_of(frame)
    if len(shares) < kinds:
        raise mismatch(
            f"was trained on {kinds} species, and these frames have {len(shares)}. If the file names none, "
            "give --topology (or types)"
        )
    if makeup.species and makeup.species[0] in species[1:]:
        raise mismatch(
            f"was trained on species {makeup.species[0]}, and this analyses {species[0]} (see --species-a)"
        )
    chance = _ERRORS * 0.5 / np.sqrt(len(frame.types)) if frame.box.is_open else 0.0
    if len(makeup.shares) == len(shares) and not np.allclose(shares, makeup.shares, 0, _SAME_SHARE + chance):
        raise mismatch(
            f"was trained on species in the ratio {_listed(makeup.shares)}, and these are {_listed(shares)} "
            "(see --species-a)"
        )
    spread = polydispersity_of(frame)
    if makeup.polydispersity and spread and abs(spread - makeup.polydispersity) > _SAME_SHARE + chance:
        raise mismatch(
            f"was trained on diameters that spread by {makeup.polydispersity:.0%}, and these do by "
            f"{spread:.0%}"
        )
    density = density_of(frame)
    if density and makeup.density and abs(density / makeup.density - 1) > _SAME_DENSITY:
        raise mismatch(
            f"was trained at density {makeup.density:.3g}, and this is {density:.3g}. {_OTHER_UNIT}"
        )
    if not (density and makeup.density) and (spacing := spacing_of(sample)):
        ratio = spacing / (makeup.spacing or KOB_ANDERSEN_SPACING)
        if abs(ratio - 1) > (_SAME_SPACING + chance / 4 if makeup.spacing else _ROUGH_SPACING):
            raise mismatch(f"was trained on particles {1 / ratio:.2f} times as far apart. {_OTHER_UNIT}")


def require_same_structure(
    sample: Sequence[Frame], trained: Survey, mean_softness: float, is_averaged: bool
) -> None:
    """Of frames that are prepared, and in the model's unit."""
    quench = (
        "Quench them first, with softdyn.quench or --quench-with" if trained.preparation == "inherent" else ""
    )
    if trained.liquid and trained.preparation in ("inherent", "thermal") and density_of(sample[0]):
        found = by_forces(sample, [trained.liquid])
        if found != trained.preparation:
            raise mismatch(
                (
                    f"was trained on {trained.preparation} frames, and under its potential these are "
                    f"{found}. {quench}"
                ).strip(". ")
            )

    causes = "They are of another liquid, or their vibration is not the same"
    if quench:
        causes = f"They are of another liquid, or thermal. {quench}"
    slack = _SAME_THERMAL_CONTACT if trained.preparation in ("thermal", "averaged") else _SAME_CONTACT
    for kind, contact in contacts_of(sample).items() if trained.makeup.contacts else ():
        usual = trained.makeup.contacts.get(kind, contact)
        if abs(contact.value - usual.value) > slack * usual.value + _ERRORS * np.hypot(
            contact.error, usual.error
        ):
            raise mismatch(
                f"was trained on frames whose nearest neighbours are {usual.value:.3f} apart, and these have "
                f"{contact.value:.3f}. {causes}"
            )
    if not trained.makeup.spacing and abs(mean_softness) > _FURTHEST_MEAN[is_averaged]:
        raise mismatch(
            f"gives these frames a mean softness of {mean_softness:.1f}, and its own about 0. {causes}"
        )
