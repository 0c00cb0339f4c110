"""The scalars of each case of the finite-size study."""

import pandas as pd

from softdyn.artifacts import read_table
from softdyn.heterogeneity.estimates import SCALARS, heterogeneity
from softdyn.pipeline.job import running

with running(globals()) as job:
    tables = []
    for k, (name, options) in enumerate(job["cases"].items()):
        moments = read_table(job.input[f"case{k}"])
        choices = (job["heterogeneity.largest_wave_number"], job["heterogeneity.resamples"], job.rng(name))
        rows = heterogeneity(moments, moments["temperature"].max(), *choices)
        tables.append(
            rows.loc[rows["quantity"].isin(SCALARS), ["quantity", "temperature", "value", "error"]].assign(
                **options
            )
        )
    job.write(job.output[0], pd.concat(tables))
