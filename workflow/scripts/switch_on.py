"""One model between the paper's and the measured one, or one test of the latter's lattice."""

import math

from softdyn.pipeline.costs import LARGER_LATTICE, LONGER_RANGE, STEP_SHARE
from softdyn.pipeline.job import running
from softdyn.pipeline.lattices import model_for, overlap_of
from softdyn.pipeline.stages import SwitchOn
from softdyn.storage.artifacts import read_table
from softdyn.trsp.measured import CHANGES, as_measured, at_temperature
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), SwitchOn) as job:
    reads, change, temperature = job.reads, job.at.source, job.at.temperature
    found = at_temperature(read_table(job.input[1]), temperature)
    so_far = CHANGES[: CHANGES.index(change) + 1] if change in CHANGES else CHANGES
    parameters = as_measured(TRSPParameters.load(job.input[0]), found, temperature, so_far)
    model, origins = model_for(reads, parameters, temperature), reads.origins
    if change == "larger_lattice":
        size = math.ceil(LARGER_LATTICE * reads.lattice_size)
        model, origins = model_for(reads, parameters, temperature, lattice_size=size), math.ceil(origins / 2)
    elif change == "longer_range":
        reach = LONGER_RANGE * model.diagnostics["kick_range"]
        model = model_for(reads, parameters, temperature, kick_range=reach)
    seeds = max(3, math.ceil(STEP_SHARE * reads.seeds))
    job.write(job.output[0], overlap_of(model, origins, seeds, job.rng()).assign(change=change))
