"""The training examples and their structure functions."""

from functools import partial

from softdyn.md.potential import as_liquid
from softdyn.runner.job import running
from softdyn.runner.stages import StructureFunctions
from softdyn.softness.basis import Cutoffs
from softdyn.softness.examples import Indicator, Recipe
from softdyn.softness.features import Basis
from softdyn.steps.fields import Fields
from softdyn.steps.training import draw_examples
from softdyn.survey.survey import surveyed
from softdyn.trajectory.store import series_by_run

with running(globals(), StructureFunctions) as job:
    reads = job.reads
    runs = series_by_run(job.input.frames)
    fields = [Fields(frames, {"p_hop": [path]}) for frames, path in zip(runs, job.input.p_hop, strict=True)]
    indicators = [Indicator(partial(run.read, "p_hop"), run.particles, len(run.frames)) for run in fields]
    recipe = Recipe(
        threshold=reads.threshold,
        soft_threshold=reads.soft_threshold,
        hard_threshold=reads.hard_threshold,
        quiet_frames=max(1, round(reads.quiet_time / reads.runs[0].frame_interval)),
        most=reads.examples,
        least=reads.min_examples,
    )
    survey = surveyed(runs[0], as_liquid(reads.liquid), reads.runs[0].frame_interval).taken_as_inherent(
        reads.by_lammps
    )
    cutoffs = Cutoffs(reads.structure.radial_cutoff, reads.structure.angular_cutoff)
    basis = Basis.suited_to(
        runs[0].system(0), reads.basis or "paper", 1.0, survey.liquid, runs[0].is_polydisperse, cutoffs
    )

    replicas = [run.replica for run in reads.runs]
    drawn = draw_examples(runs, indicators, recipe, basis, survey, job.rng(), job.workers(), replicas)
    job.log(f"{drawn.labels['soft'].sum()} examples of each class")
    job.write(job.output.examples, drawn.table())
    job.write(job.output.basis, drawn.untrained.table(), drawn.untrained.note)
