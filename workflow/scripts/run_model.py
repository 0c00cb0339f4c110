"""Equilibrium runs of one lattice model at one temperature."""

from softdyn.heterogeneity.model_runs import no_runs
from softdyn.runner.inputs import pushes_for
from softdyn.runner.job import running
from softdyn.runner.stages import RunLattice
from softdyn.steps.lattice import parameters_at, run_model
from softdyn.storage.artifacts import read_table
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), RunLattice) as job:
    reads = job.reads
    temperature = job.at.temperature
    paper, *measured = job.input.fits
    tables = no_runs()
    with job.or_unresolved(f"The model {job.at.source} at T = {temperature:g}"):
        parameters = parameters_at(
            TRSPParameters.load(paper), read_table(measured) if measured else None, temperature
        )
        model = TRSPModel(parameters, temperature, **reads.options, pushes=pushes_for(job))
        job.log(", ".join(f"{name} {value:.4g}" for name, value in model.diagnostics.items()))
        tables = run_model(model, reads.seeds, reads.origins, job.rng, job.workers())
    job.write_all(tables | {"diagnostics": job.labelled(tables["diagnostics"])})
