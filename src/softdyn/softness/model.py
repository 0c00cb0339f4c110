"""A trained softness: S = w_0 + Σ_α w_α g_α."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError, TooLittleData, located
from softdyn.core.space import MOST_SPECIES, Frame, analysed, as_frame
from softdyn.md.potential import KOB_ANDERSEN, as_liquid
from softdyn.rearrangements.criterion import Criterion, stored_criterion
from softdyn.softness.basis import Cutoffs
from softdyn.softness.cage import CageBasis, basis_for
from softdyn.softness.features import Basis, Folded
from softdyn.storage import artifacts
from softdyn.storage.reference import resolved
from softdyn.survey.matching import diameter_in, require_same_liquid, require_same_structure, stored_survey
from softdyn.survey.survey import Survey, survey_of_configurations

if TYPE_CHECKING:
    from softdyn.softness.training import Hyperplane

# Terms after the cutoffs. Each is stored only if it differs from this, which is the paper's model.
_FURTHER = {
    "species": 2,
    "length_scale": 1.0,
    "dimensions": 3,
    "averaged": False,
    "sized": False,
    "temperature": 0.0,
}
_ENERGIES = ("energy_of_A", "energy_of_B")
_LEAST_EXAMPLES = 10


@dataclass(frozen=True, eq=False)
class SoftnessModel:
    """A trained softness, which is high for a particle that is likely to rearrange.

        S = intercept + Σ_α weights_α g_α

    The g_α are those of `structure_functions`, as they are and not standardised. S has no unit, and its scale
    depends on the training, so compare values only within one model. Get one from `train`, `fit` or `load`.

    Attributes:
        weights: One for each function: 266 in the paper's basis.
        intercept: S = 0 parts the soft examples from the hard.
        length_scale: The length that stands for the large particles' diameter. The cutoffs are in it.
        sized: Whether it needs each particle's diameter.
        survey: The `Survey` of the frames that it was trained on, as far as its file tells.
        temperature: That of its cage states, or 0 unless its basis is `cage`.
        held_out_score: From `fit`: Pearson's correlation, or for two classes the accuracy, on configurations
            that the fit did not see. With under three, a fifth of the particles is held out at a time.

    Examples:
        >>> liquid = softdyn.reference_state(0.5)
        >>> inherent = softdyn.quench(liquid.positions, liquid.types, liquid.box, force_tolerance=0.1)
        >>> softness = softdyn.SoftnessModel.load("reference").evaluate(inherent, liquid.types, liquid.box)
        >>> int(np.isfinite(softness).sum())  # the A particles
        8000

    References:
        Schoenholz, Cubuk, Sussman, Kaxiras and Liu, Nat. Phys. 12, 469 (2016).
    """

    weights: np.ndarray
    intercept: float
    radial_cutoff: float = Cutoffs.radial
    angular_cutoff: float = Cutoffs.angular
    species: int = 2
    length_scale: float = 1.0
    dimensions: int = 3
    averaged: bool = False
    energies: tuple[float, float] | None = None
    sized: bool = False
    survey: Survey | None = None
    temperature: float = 0.0
    held_out_score: float = np.nan
    criterion: Criterion = Criterion()  # noqa: RUF009 (it is frozen)

    def __post_init__(self) -> None:
        if not (1 <= self.species <= MOST_SPECIES and 0 < self.length_scale < np.inf):
            raise SoftdynError(f"species must be 1 to {MOST_SPECIES}, and length_scale positive")
        object.__setattr__(self, "weights", np.array(self.weights, dtype=np.float64))
        count = len(self.basis.names)
        if self.weights.shape != (count,) or not np.isfinite([*self.weights, self.intercept]).all():
            raise SoftdynError(f"weights must be {count} finite numbers, and intercept finite")
        self.weights.flags.writeable = False

    @classmethod
    def of(cls, basis: Basis, fit: Hyperplane, survey: Survey | None = None) -> SoftnessModel:
        shape = basis.species, basis.scale, basis.dimensions, basis.averaged, basis.energies, basis.sized
        rest = survey, getattr(basis, "temperature", 0.0), fit.accuracy
        return cls(fit.weights, fit.intercept, basis.cutoffs.radial, basis.cutoffs.angular, *shape, *rest)

    @classmethod
    def fit(
        cls,
        positions: ArrayLike,
        types: Any,
        box: Any,
        targets: ArrayLike,
        basis: str = "paper",
        *,
        diameters: Any = None,
        temperature: float | None = None,
        liquid: Any = None,
    ) -> SoftnessModel:
        """Train on inherent states ``positions`` (M, N, 3), with ``targets`` (M, N); NaN is no example.

        Targets that are boolean, or all ±1, train the paper's SVM. Any others, such as a propensity,
        are regressed, and `evaluate` then predicts them. Only particles of type 0 are examples.

        ``types`` is (N,) or (M, N), and ``box`` one box or an array (M, 6). Two dimensions have z = 0
        and Lz = 0, and an open boundary an infinite side. ``diameters`` is (N,) or (M, N), for
        particles of many sizes.

        ``basis`` is ``paper``, ``averaged`` or ``cage``. The last takes thermal configurations, here and in
        `evaluate`, with their ``temperature``. It simulates their ``liquid``, by default the one they fit.
        """
        from softdyn.softness import ridge, training  # scikit-learn is slow to import

        frames = np.asarray(positions)
        given = np.asarray(targets)
        if frames.ndim != 3 or not len(frames) or given.shape != frames.shape[:2]:
            raise SoftdynError(
                f"positions must have shape (M, N, 3) and targets (M, N), not {frames.shape} and "
                f"{given.shape}"
            )
        values = np.where(given, 1.0, -1.0) if given.dtype == bool else given.astype(float)
        if np.isinf(values).any():
            raise SoftdynError("targets holds infinity; NaN marks a particle that is no example")
        has_boxes = isinstance(box, np.ndarray | list) and np.shape(box) == (len(frames), 6)

        def frame_at(index: int) -> Frame:
            kinds, sizes = (
                np.asarray(each)[index] if np.ndim(each) == 2 else each for each in (types, diameters)
            )
            return as_frame(frames[index], kinds, box[index] if has_boxes else box, sizes)

        if any(np.ndim(each) == 2 and len(each) != len(frames) for each in (types, diameters)):
            raise SoftdynError(f"types and diameters must have shape (N,) or {given.shape}")
        if temperature is not None and not 0 < temperature < np.inf:
            raise SoftdynError(f"temperature must be positive, not {temperature!r}")
        first = frame_at(0)
        survey = survey_of_configurations([first], None if liquid is None else as_liquid(liquid))
        chosen = basis_for(first, basis, survey.diameter, survey, temperature)

        rows = []
        labels = []
        places = []
        for index, own in enumerate(values):
            frame = frame_at(index)
            particles = np.flatnonzero(np.isfinite(own) & analysed(frame.types))
            functions = chosen.functions(frame, particles)
            usable = np.isfinite(functions[:, 0])
            rows.append(functions[usable].astype(np.float32))
            labels.append(own[particles[usable]])
            places.append(np.full(usable.sum(), index))
        features = np.concatenate(rows)
        wanted = np.concatenate(labels)
        del rows
        if len(wanted) < _LEAST_EXAMPLES or np.ptp(wanted) == 0:
            raise TooLittleData(
                f"targets gives {len(wanted)} examples of type 0 away from any edge; "
                f"it needs {_LEAST_EXAMPLES} or more, which are not all alike"
            )
        of_frames = np.concatenate(places)
        if not np.isin(wanted, (-1, 1)).all():
            return cls.of(chosen, ridge.regress(features, wanted, of_frames, chosen.emphasis), survey)
        choices = defaults.PENALTY, defaults.LEAST_SPREAD, defaults.FOLDS, np.random.default_rng(0)
        try:
            fit = training.train(
                features, wanted > 0, ridge.parts_of(of_frames), *choices, (), chosen.emphasis
            )
        except TooLittleData:  # a class lies within one part, so there is no score
            fit = training.classify(features, wanted > 0, emphasis=chosen.emphasis)
        return cls.of(chosen, fit, survey)

    @classmethod
    def load(cls, path: str | Path) -> SoftnessModel:
        """Read a saved model, a run's ``softness/model.parquet``, or with ``"reference"`` the shipped one.

        That one was trained on the Kob-Andersen liquid at density 1.2, and suits no other.
        """
        path = resolved(path, "model")
        table = artifacts.read_columns(path, ["term", "value"])
        with located(str(path)):
            note = artifacts.read_provenance(path)
            score = note.get("held_out_score", np.nan)
            return replace(
                cls.from_table(table),
                survey=stored_survey(note),
                held_out_score=score,
                criterion=stored_criterion(note),
            )

    @classmethod
    def from_table(cls, table: Any) -> SoftnessModel:
        terms = list(table["term"])
        values = np.asarray(table["value"])
        try:
            count = terms.index("intercept")
            named = dict(zip(terms, values.tolist(), strict=True))
            further = {name: type(usual)(named.get(name, usual)) for name, usual in _FURTHER.items()}
            energies = tuple(named[name] for name in _ENERGIES if name in named) or None
            model = cls(values[:count], *values[count : count + 3].tolist(), **further, energies=energies)  # type: ignore[misc, arg-type]
            if model.table()["term"].tolist() == terms:
                return model
        except (ValueError, TypeError):
            pass
        raise SoftdynError("this is not a softness model: its terms are not softdyn's")

    def table(self) -> dict[str, np.ndarray]:
        """The columns ``term`` and ``value`` that `load` reads."""
        terms = dict(zip(self.basis.names, self.weights, strict=True))
        terms |= {name: getattr(self, name) for name in ("intercept", "radial_cutoff", "angular_cutoff")}
        terms |= {
            name: getattr(self, name) for name, usual in _FURTHER.items() if getattr(self, name) != usual
        }
        terms |= zip(_ENERGIES, self.energies or (), strict=False)
        return {"term": np.array(list(terms)), "value": np.array(list(terms.values()), float)}

    def save(self, path: str | Path) -> None:
        """Write a Parquet file that `load` reads."""
        artifacts.write_table(path, self.table(), self.note)

    @property
    def note(self) -> dict[str, Any]:
        """What its file's metadata holds."""
        score = {"held_out_score": self.held_out_score} if np.isfinite(self.held_out_score) else {}
        criterion = {"criterion": self.criterion.model_dump()} if self.criterion != Criterion() else {}
        return score | criterion | ({"survey": self.survey.model_dump(mode="json")} if self.survey else {})

    @property
    def cutoffs(self) -> Cutoffs:
        return Cutoffs(self.radial_cutoff, self.angular_cutoff)

    @cached_property
    def basis(self) -> Basis:
        basis = Basis(
            self.cutoffs,
            self.species,
            self.length_scale,
            self.dimensions,
            self.averaged,
            self.energies,
            self.sized,
        )
        liquid = self.survey.liquid if self.survey else None
        return CageBasis.over(basis, self.temperature, liquid or KOB_ANDERSEN) if self.temperature else basis

    @cached_property
    def _folded(self) -> Folded:
        return self.basis.folded(self.weights[None])

    def evaluate(
        self,
        positions: ArrayLike,
        types: ArrayLike,
        box: Any,
        *,
        diameters: ArrayLike | None = None,
        as_is: bool = False,
    ) -> np.ndarray:
        """The softness (N,) of one frame. It is NaN but for type 0, and near an open boundary.

        The frame must be prepared as the model's were, which usually means an inherent state. A unit of
        length that differs by over a factor of 1.45 is converted. Another liquid or density is an error,
        unless you ask for the frame `as_is`. A model that is `sized` needs `diameters` (N,).
        """
        frame = as_frame(positions, types, box, diameters)
        return self.of_frame(frame) if as_is else self.checked_of_frame(frame)

    def checked_of_frame(self, frame: Frame) -> np.ndarray:
        diameter = diameter_in([frame], self.survey, self.length_scale)
        softness = self.of_frame(frame.in_unit(diameter / self.length_scale))
        sample = [frame.in_unit(diameter)]
        self.require_same_liquid(sample)
        self.require_same_structure(sample, softness)
        return softness

    def require_same_liquid(self, sample: Sequence[Frame], species: Sequence[str] = ()) -> None:
        """``sample`` is in the model's `length_scale`."""
        require_same_liquid(sample, self.survey or Survey(), self.species, species)

    def require_same_structure(self, sample: Sequence[Frame], softness: np.ndarray) -> None:
        known = softness[np.isfinite(softness)]
        if self.survey and len(known):
            require_same_structure(sample, self.survey, float(known.mean()), self.averaged)

    def of_frame(self, frame: Frame) -> np.ndarray:
        """`evaluate` of a checked frame, as it is."""
        return self.intercept + self.basis.weighted(frame, self._folded)[:, 0]
