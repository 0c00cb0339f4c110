"""Aging of the trap model and of TRSP."""

import numpy as np

from softdyn.aging.curves import aging_rows
from softdyn.runner.job import running
from softdyn.runner.stages import AgeModels
from softdyn.steps.lattice import age_models, aging_times
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), AgeModels) as job:
    reads = job.reads
    parameters = TRSPParameters.load(job.input[0])
    times = aging_times(reads.model_time)
    tables = []
    for temperature in reads.temperatures:
        curves = [aging_rows(source, temperature, 0, times, np.nan * times) for source in ("trsp", "trap")]
        with job.or_unresolved(f"The models' aging at T = {temperature:g}"):
            model = TRSPModel(parameters, temperature, **reads.options)
            curves = list(
                age_models(model, reads.start_temperature, times, reads.seeds, job.rng, job.workers())
            )
        tables += curves
    job.write_batches(job.output[0], tables)
