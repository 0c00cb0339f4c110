"""Training examples, the SVM, and the descriptor of every frame."""

from dataclasses import replace
from functools import partial

import numpy as np

from softdyn.core.neighbours import some_of
from softdyn.core.space import analysed
from softdyn.jobs.inputs import liquid_of
from softdyn.md.potential import as_liquid
from softdyn.runner.job import Job
from softdyn.runner.step import OfLiquid, S, Seeded, Step, added, planned, revised, stored_in, unrecorded
from softdyn.softness.basis import Cutoffs
from softdyn.softness.descriptors import DESCRIPTORS, Descriptor, tabulated
from softdyn.softness.examples import Indicator, Recipe, resampled_rows
from softdyn.softness.features import Basis
from softdyn.softness.model import SoftnessModel
from softdyn.softness.training import classify
from softdyn.steps.applying import for_inherent_states
from softdyn.steps.fields import Fields
from softdyn.steps.training import Examples, Machine, draw_examples, train_softness, with_weights
from softdyn.storage.artifacts import read_columns, stored_rows
from softdyn.survey.makeup import makeup_of
from softdyn.survey.survey import Survey, sample_of
from softdyn.trajectory.store.frames import FrameSeries, series_by_run

_CHECKED = 200  # particles


class StructureFunctions(Seeded, OfLiquid):
    """The training examples and their structure functions."""

    structure = stored_in(
        "settings", planned(lambda plan, _: plan.settings.structure.model_dump(exclude={"neighbours"}))
    )
    by_builtin = added(planned(lambda plan, _: plan.settings.structure.neighbours == "builtin"))
    soft_threshold = S.softness.soft_threshold
    hard_threshold = S.softness.hard_threshold
    quiet_time = S.softness.quiet_time
    examples = S.softness.examples
    min_examples = unrecorded(S.softness.min_examples)
    threshold = unrecorded(S.rearrangements.threshold)  # its events are an input already
    runs = planned(lambda plan, _: plan.timed(plan.training_runs))
    basis = planned(lambda plan, _: plan.descriptor.basis)
    by_lammps = planned(lambda plan, _: any(map(plan.lammps_file, plan.training_runs)))
    is_inherent = added(planned(lambda plan, _: plan.is_inherent(plan.training_runs[0])))
    revision = revised(3)

    def run(self, job: Job) -> None:
        runs = series_by_run(job.input.frames)
        fields = [
            Fields(frames, {"p_hop": [path]}) for frames, path in zip(runs, job.input.p_hop, strict=True)
        ]
        indicators = [Indicator(partial(run.read, "p_hop"), run.particles, len(run.frames)) for run in fields]
        recipe = Recipe(
            threshold=self.threshold,
            soft_threshold=self.soft_threshold,
            hard_threshold=self.hard_threshold,
            quiet_frames=max(1, round(self.quiet_time / self.runs[0].frame_interval)),
            most=self.examples,
            least=self.min_examples,
        )
        liquid = liquid_of(job.input.survey, as_liquid(self.liquid), self.is_inherent)
        survey = Survey(
            preparation="inherent",
            liquid=None if self.by_lammps else liquid,
            clock="given",
            frame_interval=self.runs[0].frame_interval,
            makeup=makeup_of(sample_of(runs[0]), runs[0].species),
        )
        cutoffs = Cutoffs(*self.structure.values())
        basis = Basis.suited_to(
            runs[0].frame(0), self.basis or "paper", 1.0, survey.liquid, runs[0].is_polydisperse, cutoffs
        )
        basis = replace(basis, neighbours="builtin" if self.by_builtin else "freud")

        replicas = [run.replica for run in self.runs]
        drawn = draw_examples(runs, indicators, recipe, basis, survey, job.rng(), job.workers(), replicas)
        job.log(f"{drawn.labels['soft'].sum()} examples of each class")
        job.write(job.output.examples, drawn.table())
        job.write(job.output.basis, drawn.untrained.table(), drawn.untrained.note)


class TrainSvm(Seeded):
    """The softness model and its held-out accuracy."""

    temperature = S.softness.training_temperature
    penalty = S.softness.penalty
    min_spread = S.softness.min_spread
    folds = S.softness.folds
    refits = S.fits.refits

    def run(self, job: Job) -> None:
        drawn = Examples.from_table(read_columns(job.input.examples), SoftnessModel.load(job.input.basis))
        machine = Machine(self.penalty, self.min_spread, self.folds)
        model, scores, *_ = train_softness(drawn, machine, "particles", job.rng())
        _, accuracy, error = scores.iloc[0]
        job.log(
            f"held-out accuracy {accuracy:.3f} ± {error:.3f} on {len(drawn.features)} examples", show=True
        )
        job.write(job.output.model, model.table(), model.note)
        job.write(job.output.accuracy, scores.assign(temperature=self.temperature))
        job.write_batches(job.output.retrained, (self._retrained(job, drawn, k) for k in range(self.refits)))

    def _retrained(self, job: Job, drawn: Examples, refit: int) -> dict[str, np.ndarray]:
        """The terms of a model that is trained on resampled regions."""
        soft = drawn.labels["soft"]
        rows = resampled_rows(drawn.labels["region"], soft, job.rng(refit))
        choices = self.penalty, self.min_spread, drawn.untrained.basis.emphasis
        terms = with_weights(drawn, classify(drawn.features[rows], soft[rows], *choices)).table()
        return {"refit": np.full(len(terms["term"]), refit), **terms}


class Describe(Step):
    descriptor = S.descriptor.kind


class Evaluate(Describe, OfLiquid):
    """A model from elsewhere has to suit the frames."""

    checks_the_model = planned(
        lambda plan, _: bool(plan.settings.softness.model) and not plan.settings.softness.as_is
    )

    def descriptor_for(self, job: Job, frames: FrameSeries) -> Descriptor:
        model = SoftnessModel.load(job.input.model) if job.input.model else None
        if model and self.checks_the_model:
            model = for_inherent_states(model, frames)
        return DESCRIPTORS[self.descriptor].given(model, as_liquid(self.liquid))


class EvaluateDescriptor(Evaluate):
    """Softness, or another descriptor, for one segment of a dense run."""

    first_frame = planned(lambda plan, at: at.segment * plan.settings.md.segment_frames)

    def run(self, job: Job) -> None:
        frames = FrameSeries([job.input.frames])
        first = self.first_frame
        if job.input.table:
            rows = tabulated(
                job.input.table,
                job.at.temperature,
                job.at.replica,
                range(first, first + len(frames)),
                frames.types,
            )
        else:
            rows = self.descriptor_for(job, frames).values(frames, workers=job.workers())
        job.write_batches(job.output[0], Fields(frames).table("softness", rows, first))


class CheckSoftness(Evaluate):
    """The stored softness of a sample, from the fast kernel, beside that from freud's neighbours."""

    def run(self, job: Job) -> None:
        frames = FrameSeries([job.input.frames])
        model = self.descriptor_for(job, frames).model
        assert model
        particles = np.flatnonzero(analysed(frames.types))
        sample = some_of(np.arange(len(particles)), _CHECKED)
        basis = replace(model.basis, neighbours="freud")
        functions = basis.functions(frames.frame(0), particles[sample])
        stored = next(iter(stored_rows(job.input.softness, "softness")))[sample]
        table = {"particle": particles[sample], "softness": stored}
        job.write(job.output[0], table | {"by_freud": functions @ model.weights + model.intercept})
