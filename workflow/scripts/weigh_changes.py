"""What each change to the model is worth."""

from softdyn.pipeline.job import running
from softdyn.pipeline.stages import Compare
from softdyn.stages.lattice import weigh_changes
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), Compare) as job:
    tables = job.tables("heterogeneity", "measured", "steps")
    choices = job.reads.largest_wave_number, job.reads.resamples
    job.write(job.output[0], weigh_changes(tables, TRSPParameters.load(job.input.paper), *choices, job.rng))
