"""A propensity, and the scores of its predictors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from softdyn.api.folder import Owner
from softdyn.api.loading import working
from softdyn.api.predictions import model_from
from softdyn.api.result import Result, files_named
from softdyn.api.scoring import by_name, is_a_model
from softdyn.core.errors import SoftdynError, located
from softdyn.core.space import Frame, analysed
from softdyn.core.workers import Workers
from softdyn.findings.summary import with_error
from softdyn.isoconfigurational import scoring
from softdyn.isoconfigurational.ensemble import TARGETS, Means
from softdyn.md.engine import inherent_state
from softdyn.softness.cage import basis_for
from softdyn.softness.features import BASES
from softdyn.softness.ridge import LEAST_CONFIGURATIONS, Ridge
from softdyn.storage import artifacts
from softdyn.survey.survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FITTED = (*BASES, "cage")


class Start(NamedTuple):
    """A configuration, in its source's unit."""

    frame: Frame
    ids: np.ndarray | None = None
    minimum: Frame | None = None  # its inherent state, if the source has that


class Propensity(Result):
    """What `propensity` found. Print it for a summary.

    Attributes:
        times: (times,).
        displacement: Each particle's mean distance from its start, in the source's unit. It is (times, N)
            for one configuration, and (configurations, times, N) for several.
        bonds: The mean share of its bonds that it keeps, likewise.
        survey: What the first configuration was found to be.
    """

    OUTPUTS = files_named("propensity scores", "propensity")

    def __init__(
        self,
        starts: list[Start],
        means: Sequence[Means],
        times: np.ndarray,
        survey: Survey,
        temperature: float | None,
        is_single: bool,
        provenance: dict[str, Any],
        owner: Owner,
    ) -> None:
        super().__init__("Propensity, and what predicts it", provenance, owner)
        self.times = times
        self.survey = survey
        self._starts = [start.frame.in_unit(survey.diameter) for start in starts]
        self._minima = [start.minimum.in_unit(survey.diameter) for start in starts if start.minimum]
        self._ids = [np.arange(len(frame.types)) if ids is None else ids for frame, ids, _ in starts]
        self._temperature = temperature
        self._means = Means(*(np.stack(each, axis=1) for each in zip(*means, strict=True)))
        self._means.values[0] *= survey.diameter
        self._means.variances[0] *= survey.diameter**2
        self.displacement, self.bonds = self._means.values[:, 0] if is_single else self._means.values
        self._analysed = np.array([analysed(frame.types) for frame in self._starts])
        self._opening = (
            f"The propensity is of {len(starts)} configuration{'s' if len(starts) > 1 else ''} of "
            f"{len(starts[0].frame.types)} particles, at the times {', '.join(f'{time:g}' for time in times)}"
        )
        self.notes = [self._opening]

    @cached_property
    def _structures(self) -> list[Frame]:
        """The inherent states, if the files have them or softdyn can find them."""
        if len(self._minima) == len(self._starts):
            return self._minima
        liquid = self.survey.liquid
        return [inherent_state(frame, liquid) for frame in self._starts] if liquid else self._starts

    @property
    def usual_predictors(self) -> list[str]:
        """The fits that these configurations allow."""
        has_cages = self.survey.preparation == "thermal" and self._temperature
        fits = ["averaged", "cage"] if has_cages else ["averaged"]
        return fits if len(self._starts) >= LEAST_CONFIGURATIONS else []

    def _fitted(self, name: str, target: np.ndarray, workers: Workers) -> np.ndarray:
        if len(self._starts) < LEAST_CONFIGURATIONS:
            raise SoftdynError(
                f"a fit needs {LEAST_CONFIGURATIONS} configurations, so that some are held out"
            )
        frames = self._starts if name == "cage" else self._structures
        basis = basis_for(frames[0], name, 1.0, self.survey, self._temperature)

        def functions(index: int) -> np.ndarray:
            chosen = np.flatnonzero(self._analysed[index])
            return basis.functions(frames[index], chosen).astype(np.float32)

        features = np.concatenate(list(workers.map(functions, range(len(frames)), len(frames), name)))
        configuration, particle = np.nonzero(self._analysed)
        wanted = target[configuration, :, particle]
        usable = np.isfinite(features[:, 0] + wanted.sum(axis=1))
        ridge = Ridge(
            features if usable.all() else features[usable],
            wanted[usable],
            configuration[usable],
            basis.emphasis,
        )
        predicted = np.full(target.shape, np.nan)
        predicted[configuration[usable], :, particle[usable]] = ridge.held_out()
        return predicted

    def _predicted(self, given: Any, target: np.ndarray, workers: Workers) -> np.ndarray:
        """(configurations, times or 1, N)."""
        if isinstance(given, str) and given in FITTED:
            return self._fitted(given, target, workers)
        if is_a_model(given):
            model = model_from(given)
            is_of_thermal = model.survey and model.survey.preparation == "thermal"
            frames = self._starts if is_of_thermal else self._structures
            return np.array([model.checked_of_frame(frame) for frame in frames])[:, None]
        values = np.asarray(given, float)
        count, _, particles = target.shape
        if values.shape == self.displacement.shape:
            return values.reshape(target.shape)
        if values.shape == (count, particles) or (count, *values.shape) == (1, particles):
            return values.reshape(count, 1, particles)
        raise SoftdynError(
            f"its shape must be {(count, particles)} or {self.displacement.shape}, not {values.shape}"
        )

    def score(
        self,
        predictors: Any = (),
        target: Literal["displacement", "bonds"] = "displacement",
        *,
        threads: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Pearson's correlation of each predictor with the `target`, over the A particles, at each time.

        `predictors` maps names to any of the following. A list of words serves too.

        - Your own values: (configurations, N), or one for each time in the shape of `displacement`.
        - A `SoftnessModel`, its file, or "reference".
        - "paper", "averaged" or "cage". That basis is fitted here, and each configuration is predicted by a
          fit that has not seen it.

        The baselines are always scored. So is the `ceiling`, which the finite number of runs sets. Whatever
        is computed here sees inherent states, if the liquid is one that softdyn can quench.

        Returns:
            The columns `predictor`, `time`, `pooled` and `within`, with `pooled_error` and `within_error`.
            `pooled` is over all configurations together, and `within` is the mean of each one's own.
        """
        named = by_name(predictors)
        if target not in TARGETS:
            raise SoftdynError(f"target must be displacement or bonds, not {target!r}")
        which = TARGETS.index(target)
        wanted = np.where(self._analysed[:, None], self._means.values[which], np.nan)
        plain = [scoring.baselines(frame, self.survey.liquid) for frame in self._structures]
        found = {name: np.array([each[name] for each in plain])[:, None] for name in plain[0]}
        if np.isfinite(self._means.variances[which]).any():
            found[scoring.CEILING] = self._means.variances[which]
        own = {}
        with working(threads, progress) as workers:
            for name, given in named.items():
                with located(f"predictor {name}"):
                    if name in found:
                        raise SoftdynError("that is the name of a baseline; choose another")
                    own[str(name)] = self._predicted(given, wanted, workers)
        groups = scoring.groups_of(self._starts)
        table = pd.concat(
            [
                scoring.scores(name, np.broadcast_to(values, wanted.shape), wanted, groups, self.times)
                for name, values in (own | found).items()
            ],
            ignore_index=True,
        )
        self.store("scores", table, {"target": target})
        self.drawings["propensity"] = {"scores": table}
        self.notes = [self._opening, *_in_words(table, target)]
        return table

    def plot(self, what: str = "within", ax: Axes | None = None) -> Axes:
        """Draw the last scores against time, "within" configurations or "pooled", on `ax` or a new figure."""
        if not self.drawings:
            self.score()
        axes = self.panel(what, ax)
        axes.legend(fontsize="small")
        return axes

    def _rows(self) -> Iterator[artifacts.Columns]:
        _, _, count, particles = self._means.values.shape
        for configuration, own in enumerate(np.swapaxes(self._means.values, 0, 1)):
            yield {
                "configuration": np.full(count * particles, configuration),
                "time": np.repeat(self.times, particles),
                "particle": np.tile(np.arange(particles), count),
                "id": np.tile(self._ids[configuration], count),
                **{
                    name: values.ravel().astype(np.float32) for name, values in zip(TARGETS, own, strict=True)
                },
            }

    def write(self, folder: Path, ovito_frames: int | None = None) -> None:
        if not self.drawings:
            self.score()
        artifacts.write_batches(self.tables / "propensity.parquet", self._rows(), self.provenance)
        super().write(folder)


def _in_words(table: pd.DataFrame, target: str) -> Iterator[str]:
    for time, rows in table.dropna(subset="within").groupby("time"):
        is_ceiling = rows["predictor"] == scoring.CEILING
        best = rows.loc[rows.loc[~is_ceiling, "within"].abs().nlargest(1).index]
        ceiling = "".join(f", under a ceiling of {value:.2f}" for value in rows.loc[is_ceiling, "within"])
        for row in best.itertuples():
            yield (
                f"At t = {time:g}, the best predictor of {target} is {row.predictor}, with "
                f"{with_error(abs(row.within), row.within_error)} within configurations{ceiling}"
            )
