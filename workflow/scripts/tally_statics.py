"""The moments and correlation of S at one temperature, from long runs' frames that lie far apart."""

from softdyn.runner.inputs import descriptor_for, runs_by_temperature
from softdyn.runner.job import running
from softdyn.runner.stages import TallyStatics
from softdyn.steps.tallies import models_in, tally_statics
from softdyn.storage.artifacts import read_table

with running(globals(), TallyStatics) as job:
    (runs,) = runs_by_temperature(job.reads.runs, job.input.frames)
    descriptor = descriptor_for(job, runs.frames[0])
    models = (
        models_in(descriptor.model, read_table(job.input.retrained))
        if descriptor.model and job.input.retrained
        else {}
    )
    own, again = tally_statics(runs, descriptor, models, job.reads.blocks, job.workers())
    job.write_all(own)
    job.write_all(again, "retrained_")
