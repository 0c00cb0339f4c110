"""The models between the paper's and the measured one, and the tests of its lattice."""

import math

import pandas as pd

from softdyn.pipeline.costs import LARGER_LATTICE, LONGER_RANGE, STEP_SHARE
from softdyn.pipeline.job import running
from softdyn.pipeline.lattices import model_for, overlap_of
from softdyn.pipeline.stages import SwitchOn
from softdyn.storage.artifacts import read_table
from softdyn.trsp.measured import CHANGES, as_measured, at_temperature
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), SwitchOn) as job:
    reads, temperature, paper = job.reads, job.at.temperature, TRSPParameters.load(job.input[0])
    found, cases = at_temperature(read_table(job.input[1]), temperature), {}
    for count in (2, 3):  # the first change needs no run, and with the last it is trsp_measured
        parameters = as_measured(paper, found, temperature, CHANGES[:count])
        cases[CHANGES[count - 1]] = model_for(reads, parameters, temperature), reads.origins
    if reads.coldest:
        parameters = as_measured(paper, found, temperature)
        reach = LONGER_RANGE * model_for(reads, parameters, temperature).diagnostics["kick_range"]
        size = math.ceil(LARGER_LATTICE * reads.lattice_size)
        cases["larger_lattice"] = (
            model_for(reads, parameters, temperature, lattice_size=size),
            math.ceil(reads.origins / 2),
        )
        cases["longer_range"] = model_for(reads, parameters, temperature, kick_range=reach), reads.origins
    seeds = max(3, math.ceil(STEP_SHARE * reads.seeds))
    tables = [
        overlap_of(model, origins, seeds, job.rng(name)).assign(change=name)
        for name, (model, origins) in job.progress(cases.items(), len(cases), "models")
    ]
    job.write(job.output[0], pd.concat(tables))
