"""The model's parameters, with errors."""

from softdyn.artifacts import read_table
from softdyn.fitting.fit import FitChoices, fit_model
from softdyn.fitting.tallies import TABLES, KickWindow
from softdyn.pipeline.job import running

with running(globals()) as job:
    choices = FitChoices(
        job["correlation_temperature"],
        tuple(job["fits.correlation_range"]),
        job["fits.least_mode"],
        job["kick_temperature"],
        job["fits.kick_reach"],
        KickWindow(0, job["fits.background_distance"]).far_shell,
    )
    tables = {name: read_table(job.input[name]) for name in TABLES}
    parameters, curves = fit_model(tables, choices, job["runs"][0][2], job["fits.resamples"], job.rng())
    for name in parameters.query("quantity.str.endswith('_constrained') and value > 0")["quantity"]:
        job.log(f"warning: {name}: the fit is held at the limit of positive definiteness", show=True)
    job.write(job.output.parameters, parameters)
    job.write(job.output.curves, curves)
