"""The model's checks, with bootstrap errors over seeds."""

from softdyn.artifacts import read_table
from softdyn.pipeline.job import running
from softdyn.trsp.checks import KEYS, check_model
from softdyn.trsp.parameters import TRSPParameters

with running(globals()) as job:
    tables, parameters = (
        {name: read_table(job.input[name]) for name in KEYS},
        TRSPParameters.load(job.input.parameters),
    )
    rows = check_model(
        tables, parameters, job["trsp.lattice_size"], job["heterogeneity.resamples"], job.rng()
    )
    job.write(job.output[0], rows)
