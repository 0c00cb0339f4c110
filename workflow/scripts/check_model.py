"""The model's checks, with bootstrap errors over seeds."""

from softdyn.runner.job import running
from softdyn.runner.stages import CheckModel
from softdyn.storage.artifacts import read_table
from softdyn.trsp.checks import KEYS, check_model
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), CheckModel) as job:
    tables = {name: read_table(job.input[name]) for name in KEYS}
    parameters = TRSPParameters.load(job.input.parameters)
    reads = job.reads
    job.write(job.output[0], check_model(tables, parameters, reads.lattice_size, reads.resamples, job.rng()))
