"""Equilibrium runs of one lattice model at one temperature."""

from softdyn.pipeline.job import running
from softdyn.pipeline.lattices import measure_model, model_for
from softdyn.pipeline.plan import MEASURED
from softdyn.pipeline.stages import RunLattice
from softdyn.storage.artifacts import read_table
from softdyn.trsp.equilibrium import half_life
from softdyn.trsp.measured import as_measured, at_temperature
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), RunLattice) as job:
    parameters, temperature = TRSPParameters.load(job.input[0]), job.at.temperature
    if job.at.source == MEASURED:
        parameters = as_measured(
            parameters, at_temperature(read_table(job.input[1]), temperature), temperature
        )
    model = model_for(job.reads, parameters, temperature)
    job.log(", ".join(f"{name} {value:.4g}" for name, value in model.diagnostics.items()))
    rngs = job.progress((job.rng(seed) for seed in range(job.reads.seeds)), job.reads.seeds, "seeds")
    spacing = half_life(model, job.rng("pilot"))
    for name, table in measure_model(model, spacing, job.reads.origins, rngs).items():
        job.write(job.output[name], table)
    diagnostics = {"quantity": list(model.diagnostics), "value": list(model.diagnostics.values())}
    job.write(job.output.diagnostics, job.labelled(diagnostics))
