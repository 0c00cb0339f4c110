"""The scalars of each case of the finite-size study, and their ratios."""

import pandas as pd

from softdyn.artifacts import read_table
from softdyn.findings.finite_size import effects
from softdyn.heterogeneity.estimates import size_dependence
from softdyn.pipeline.job import running

with running(globals()) as job:
    choices = (job["heterogeneity.largest_wave_number"], job["heterogeneity.resamples"])
    summary = pd.concat(
        size_dependence(read_table(job.input[f"case{k}"]), *choices, job.rng(name)).assign(**options)
        for k, (name, options) in enumerate(job["cases"].items())
    )
    job.write(job.output.summary, summary)
    job.write(job.output.effects, effects(summary, job["finite_size.kick_ranges"][0]))
