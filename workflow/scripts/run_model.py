"""Equilibrium runs of one lattice model at one temperature."""

from softdyn.heterogeneity.lattice_runs import half_life, measure_model
from softdyn.pipeline.job import running
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters

with running(globals()) as job:
    model = TRSPModel(
        TRSPParameters.load(job.input[0]), job.temperature, **job.section("trsp") | job["options"]
    )
    job.log(", ".join(f"{name} {value:.4g}" for name, value in model.diagnostics.items()))
    rngs = job.progress((job.rng(seed) for seed in range(job["seeds"])), job["seeds"], "seeds")
    for name, table in measure_model(model, half_life(model, job.rng("pilot")), job["origins"], rngs).items():
        job.write(job.output[name], table)
    diagnostics = {"quantity": list(model.diagnostics), "value": list(model.diagnostics.values())}
    job.write(job.output.diagnostics, job.labelled(diagnostics))
