"""What each change to the model is worth."""

from softdyn.runner.job import running
from softdyn.runner.stages import Compare
from softdyn.steps.lattice import weigh_changes
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), Compare) as job:
    tables = job.tables("heterogeneity", "measured", "steps")
    choices = job.reads.largest_wave_number, job.reads.resamples
    job.write(job.output[0], weigh_changes(tables, TRSPParameters.load(job.input.paper), *choices, job.rng))
