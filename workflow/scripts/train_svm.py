"""The softness model and its held-out accuracy."""

from softdyn.runner.job import running
from softdyn.runner.stages import TrainSvm
from softdyn.softness.model import SoftnessModel
from softdyn.steps.training import Examples, Machine, train_again, train_softness
from softdyn.storage.artifacts import read_columns

with running(globals(), TrainSvm) as job:
    reads = job.reads
    drawn = Examples.from_table(read_columns(job.input.examples), SoftnessModel.load(job.input.basis))
    machine = Machine(reads.penalty, reads.min_spread, reads.folds)
    model, scores, *_ = train_softness(drawn, machine, "particles", job.rng())
    _, accuracy, error = scores.iloc[0]
    job.log(f"held-out accuracy {accuracy:.3f} ± {error:.3f} on {len(drawn.features)} examples", show=True)
    job.write(job.output.model, model.table(), model.note)
    job.write(job.output.accuracy, scores.assign(temperature=reads.temperature))
    job.write_batches(job.output.retrained, train_again(drawn, machine, reads.refits, job.rng))
