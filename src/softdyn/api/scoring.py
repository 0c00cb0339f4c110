"""Any predictor's score on a trajectory, beside the baselines. `Analysis` and `Training` share it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from softdyn.api.loading import working
from softdyn.api.predictions import model_from
from softdyn.api.result import Result
from softdyn.core.checks import Count, Whole, checked
from softdyn.core.errors import SoftdynError, TooLittleData, located
from softdyn.core.neighbours import some_of
from softdyn.core.space import Frame
from softdyn.core.workers import Workers
from softdyn.findings.summary import with_error
from softdyn.rearrangements.criterion import Criterion
from softdyn.rearrangements.events import is_above
from softdyn.rearrangements.plastic import cores_alone
from softdyn.softness import baselines, ranks
from softdyn.softness.model import SoftnessModel
from softdyn.steps.fields import Fields
from softdyn.steps.quench import Quencher
from softdyn.trajectory.reader import on_disk

_LEADS = (0, 3, 10, 30)  # frames
_PARTICLE_FRAMES = {2: 200_000, 3: 30_000}  # that are scored by default. Soft modes set the cost
_LEAST_FRAMES = 4
_RUNS_AS_GROUPS = 5  # with fewer, the errors are over stretches of frames
_STRETCHES = 10


def by_name(predictors: Any) -> dict[str, Any]:
    words = [predictors] if isinstance(predictors, str) else predictors
    if not isinstance(words, Mapping) and not all(isinstance(word, str | Path) for word in words):
        raise SoftdynError('give each predictor a name, as in {"mine": values}')
    return (
        {str(name): given for name, given in words.items()}
        if isinstance(words, Mapping)
        else {str(word): word for word in words}
    )


def is_a_model(given: Any) -> bool:
    return isinstance(given, str | Path) or isinstance(getattr(given, "model", given), SoftnessModel)


class Outcome(NamedTuple):
    """Of each analysed particle, in a frame in which an event begins."""

    run: int
    frame: int
    rearranging: np.ndarray  # NaN where that is unknown
    beginning: np.ndarray


Predictor = Callable[[int, int, Frame], np.ndarray]  # of a run, an index and that frame: a value a particle


def _on_disk(fields: Fields, rows: Iterable[np.ndarray]) -> np.ndarray:
    return on_disk(iter(rows), (len(fields.frames), len(fields.particles)), np.float32)


class Scored(Result):
    """A result with rearrangements, against which predictors can be scored."""

    criterion: Criterion
    quencher: Quencher | None = None  # the potential, where it is known
    held_out: Sequence[Fields] = ()  # the softness of fits that did not see the frames
    lead = 0  # frames by which a structure has to come before its event

    @cached_property
    def plastic_events(self) -> pd.DataFrame:
        """In a sheared run, each connected group of particles with a large D²min.

        It has its `frame`, `strain` and `size`, and its core's `particle`, `id` and `peak`.
        """
        return self.stored("plastic_events")

    def _beginnings(self, fields: Fields) -> Iterator[np.ndarray]:
        """For each frame, the cores of its plastic events, or else the particles that begin to rearrange."""
        name = self.criterion.name
        threshold = self.criterion.threshold or np.inf
        if name == "d2min":
            rows = cores_alone(fields.frames, fields.particles, fields.read(name), threshold)
            yield from (row > threshold for row in rows)
            return
        before = np.full(len(fields.particles), np.nan)
        for row in fields.read(name):
            yield (row > threshold) & (before <= threshold)
            before = row

    def _outcomes(self, first: int, most: int) -> tuple[list[Outcome], float]:
        """Up to ``most``, from the frame ``first`` on, and the share of rearranging frames."""
        name = self.criterion.name
        threshold = self.criterion.threshold or np.inf
        indicators = [_on_disk(fields, fields.read(name)) for fields in self.runs]
        beginnings = [_on_disk(fields, self._beginnings(fields)) for fields in self.runs]
        places = [(run, frame) for run, rows in enumerate(indicators) for frame in range(first, len(rows))]
        known = [(run, frame) for run, frame in places if np.isfinite(indicators[run][frame]).any()]
        busy = [(run, frame) for run, frame in known if (indicators[run][frame] > threshold).any()]
        if not busy:
            raise TooLittleData(f"nothing rearranges after frame {first}, so there is nothing to score")
        outcomes = [
            Outcome(run, frame, is_above(indicators[run][frame], threshold), beginnings[run][frame] > 0)
            for run, frame in some_of(np.array(busy), most).tolist()
        ]
        return outcomes, len(busy) / len(known)

    def _of_arrays(self, given: Any) -> Predictor:
        is_one_run = (
            len(self.runs) == 1 and np.ndim(given[0] if isinstance(given, list | tuple) and given else 0) < 2
        )
        lost = self.survey.average - 1  # an average has no frame for the first of the user's rows
        shapes = [(len(fields.frames) + lost, len(fields.frames.types)) for fields in self.runs]
        arrays = [np.asanyarray(own) for own in ([given] if is_one_run or not np.iterable(given) else given)]
        if [own.shape for own in arrays] != shapes or any(own.dtype.kind not in "fiub" for own in arrays):
            raise SoftdynError(f"it must be numbers of shape {shapes[0] if len(shapes) == 1 else shapes}")
        return lambda run, index, _: arrays[run][index + lost].astype(float)

    def _of_softness(self) -> Predictor:
        stored = [_on_disk(fields, fields.read("softness")) for fields in self.held_out or self.runs]

        def softness(run: int, index: int, frame: Frame) -> np.ndarray:
            values = np.full(len(frame.types), np.nan)
            values[self.runs[run].particles] = stored[run][index]
            return values

        return softness

    def _of_model(self, given: Any) -> Predictor:
        model = model_from(given)
        own = getattr(self, "model", None)
        if own and np.array_equal(own.weights, model.weights):  # it may have been trained on these frames
            return self._of_softness()
        return lambda run, index, frame: model.checked_of_frame(frame.in_unit(1 / self.survey.file_diameter))

    def _predictors(self, predictors: Any) -> dict[str, Predictor]:
        found = {"softness": self._of_softness()} if "softness" in self.runs[0].names else {}
        for name, given in by_name(predictors).items():
            with located(f"predictor {name}"):
                if name in baselines.NAMES:
                    raise SoftdynError("that is the name of a baseline; choose another")
                if not (isinstance(given, str) and given in found):
                    found[name] = self._of_model(given) if is_a_model(given) else self._of_arrays(given)
        return found

    def _measured(
        self,
        places: Sequence[tuple[int, int]],
        own: Mapping[str, Predictor],
        quencher: Quencher | None,
        workers: Workers,
    ) -> Iterator[dict[str, np.ndarray]]:
        """For each run and frame, the values of the predictors and of the baselines."""
        runs = [fields.frames for fields in self.runs]
        species = [run.file_types for run in runs]
        with ExitStack() as stack:
            vibrations = (
                [stack.enter_context(quencher.vibrations(run, workers.threads)) for run in runs]
                if quencher
                else []
            )

            def measure(place: tuple[int, int, Frame]) -> dict[str, np.ndarray]:
                run, index, frame = place
                found = {name: predictor(*place) for name, predictor in own.items()}
                found |= baselines.of_geometry(frame, species[run])
                if vibrations:
                    with located(f"frame {index}"):
                        found["energy"], found["soft modes"] = vibrations[run](frame)
                return found

            frames = ((run, index, runs[run].frame(index)) for run, index in places)
            yield from workers.map(measure, frames, len(places), "predictors")

    def _potential(self, quench_with: Path | None) -> Quencher | None:
        """A named file is taken at its word. Otherwise the frames have to be known as inherent states."""
        if quench_with:
            return replace(
                self.quencher or Quencher(), lammps_file=quench_with, length_unit=self.survey.file_diameter
            )
        frames = self.runs[0].frames
        is_usable = self.survey.preparation == "inherent" and not (frames.box.is_open or frames.frozen.any())
        return self.quencher if is_usable else None

    def _group_of(self, outcome: Outcome) -> int:
        if len(self.runs) >= _RUNS_AS_GROUPS:
            return outcome.run
        return _STRETCHES * outcome.run + _STRETCHES * outcome.frame // len(self.runs[outcome.run].frames)

    @checked
    def score(
        self,
        predictors: Any = (),
        leads: Sequence[Whole] | None = None,
        *,
        frames: Count | None = None,
        quench_with: Path | None = None,
        threads: Count | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """How well each predictor ranks the particles that rearrange some frames later.

        `predictors` maps names to a `SoftnessModel`, its file, "reference", or your own values (frames, N),
        with one such array for each run. Larger values should mean softer. The result's own softness is
        always scored; after `train`, by fits that did not see the frame.

        So are the baselines: species, size, local density, Voronoi volume and bond order. Inherent states of
        a known potential add energy and `soft_modes`. One that is alike for all particles scores 0.5, and one
        that predicts in reverse scores below that.

        Args:
            predictors: As above. A list of models' files serves too.
            leads: How many frames before the event to look. By default 0, 3, 10 and 30, in a long run.
            frames: How many of the frames with events to score, drawn at random. By default they hold
                200,000 particles, or 30,000 where soft modes are found in three dimensions.
            quench_with: The LAMMPS potential of frames that you minimised yourself.
            threads: By default, one for each core.
            progress: Show a bar in a terminal or a notebook.

        Returns:
            A row for each `predictor` and `lead`, with that lead as a `time`, and in a sheared run as a
            `strain`. `above_median` is the share of rearranging particles that lie in the softer half. `rank`
            is the mean rank, from 0 to 1, of those at which events begin: the cores of plastic events, or the
            particles that start to hop. `tenth_1` to `tenth_10` are P(R) per frame, from the hardest tenth to
            the softest. Each has an `_error`, over runs if there are five, and otherwise over stretches of
            frames.
        """
        first = self.runs[0]
        if self.criterion.name not in first.names:
            raise SoftdynError(
                "there are no rearrangements to predict, since p_hop needs evenly spaced frames"
            )
        shortest = min(len(fields.frames) for fields in self.runs)
        leads = sorted(set(leads or [lead for lead in _LEADS if 4 * lead < shortest]))
        own = self._predictors(predictors)
        quencher = self._potential(quench_with)
        budget = _PARTICLE_FRAMES[first.frames.box.dimensions if quencher else 2]
        most = frames or max(_LEAST_FRAMES, budget // len(first.frames.types))
        outcomes, busy_share = self._outcomes(leads[-1] + self.lead, most)

        foretold = defaultdict(list)
        for outcome in outcomes:
            for lead in leads:
                foretold[outcome.run, outcome.frame - lead - self.lead].append((lead, outcome))
        sums: dict[tuple[str, int], dict[int, np.ndarray]] = defaultdict(
            lambda: defaultdict(lambda: np.zeros((2, len(ranks.MEASURES))))
        )
        with working(threads, progress) as workers:
            for later, values in zip(
                foretold.values(), self._measured(list(foretold), own, quencher, workers), strict=True
            ):
                for lead, outcome in later:
                    analysed = self.runs[outcome.run].particles
                    for name, row in values.items():
                        sums[name, lead][self._group_of(outcome)] += ranks.rank_sums(
                            row[analysed], outcome.rearranging, outcome.beginning
                        )

        rows = {
            key: ranks.scores(np.array(list(groups.values())), busy_share) for key, groups in sums.items()
        }
        return self._keep_scores(pd.DataFrame(rows).T.rename_axis(["predictor", "lead"]).reset_index())

    def _keep_scores(self, table: pd.DataFrame) -> pd.DataFrame:
        order = list(table["predictor"].unique())
        table = table.sort_values(
            ["predictor", "lead"],
            key=lambda column: column.map(order.index) if column.name == "predictor" else column,
            ignore_index=True,
        )
        before = table["lead"] + self.lead
        table.insert(2, "time", before * self.survey.frame_interval)
        if self.strain_a_frame:
            table.insert(3, "strain", before * self.strain_a_frame)
        self.store("scores", table)
        self.drawings["scores"] = {"ranks": table}
        self.notes = [note for note in self.notes if not note.startswith("With a lead of")]
        for lead, rows in table.dropna(subset="rank").groupby("lead"):
            best = rows.loc[(rows["rank"] - 0.5).abs().idxmax()]
            self.notes.append(
                f"With a lead of {lead} frames, the best predictor is {best['predictor']}: "
                f"events begin at a mean rank of {with_error(best['rank'], best['rank_error'])}"
            )
        return table
