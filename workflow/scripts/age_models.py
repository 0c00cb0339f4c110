"""Aging of the trap model and of TRSP."""

import numpy as np

from softdyn.heterogeneity.aging import aging_rows
from softdyn.pipeline.job import running
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.trap import trap_aging

with running(globals()) as job:
    parameters, start, tables = TRSPParameters.load(job.input[0]), job["aging.start_temperature"], []
    powers = 10 ** (np.arange(60) / 5)
    times = np.array([0, *powers[powers < job["aging.model_time"]], job["aging.model_time"]])
    for temperature in job["aging.temperatures"]:
        model = TRSPModel(parameters, temperature, **job.section("trsp"))
        for seed in job.progress(range(job["aging.seeds"]), job["aging.seeds"], "seeds"):
            rng = job.rng(
                seed
            )  # the same first fields at each temperature, so that the curves start together
            lattice = model.simulate(times, int(rng.integers(2**63)), start).mean_softness
            trap = trap_aging(parameters, start, temperature, times, model.lattice_size**3, rng)
            tables += [
                aging_rows("trsp", temperature, seed, times, lattice),
                aging_rows("trap", temperature, seed, times, trap),
            ]
    job.write_batches(job.output[0], tables)
