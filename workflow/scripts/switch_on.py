"""One model between the paper's and the measured one, or one test of the latter's lattice."""

from functools import partial

from softdyn.heterogeneity.model_runs import no_runs
from softdyn.runner.job import running
from softdyn.runner.stages import SwitchOn
from softdyn.steps.lattice import switch_on
from softdyn.storage.artifacts import read_table
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), SwitchOn) as job:
    reads = job.reads
    change = job.at.source
    overlap = no_runs()["overlap"]
    with job.or_unresolved(f"The effect of {change} at T = {job.at.temperature:g}"):
        fits = TRSPParameters.load(job.input[0]), read_table(job.input[1]), job.at.temperature
        overlap = switch_on(
            partial(TRSPModel, **reads.options), change, *fits, reads.seeds, reads.origins, job.rng()
        )
    job.write(job.output[0], overlap.assign(change=change))
