"""Short runs of one model at one temperature, with each set of refitted parameters."""

from functools import partial

from softdyn.heterogeneity.model_runs import no_runs
from softdyn.runner.inputs import pushes_for
from softdyn.runner.job import running
from softdyn.runner.stages import RunRefits
from softdyn.steps.lattice import run_refits
from softdyn.storage.artifacts import read_table
from softdyn.trsp.model import TRSPModel

with running(globals(), RunRefits) as job:
    reads = job.reads
    temperature = job.at.temperature
    fits = list(zip(map(read_table, job.input.fits), map(read_table, job.input.refits), strict=True))
    overlap = no_runs()["overlap"].assign(refit=0)
    with job.or_unresolved(f"The error of {job.at.source} at T = {temperature:g}"):
        sample = reads.seeds, reads.origins, job.rng, job.workers()
        built = partial(TRSPModel, **reads.options)
        overlap = run_refits(built, fits, partial(pushes_for, job), temperature, reads.least_mode, *sample)
    job.write(job.output[0], overlap)
