"""The shares of rearrangements that reverse or fall short, and χ4* of thermal frames."""

import pandas as pd

from softdyn.heterogeneity.estimates import peak_ratio
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import Compare
from softdyn.rearrangements.outcomes import outcome_shares
from softdyn.storage.artifacts import read_table

with running(globals(), Compare) as job:
    shares = outcome_shares(read_table(job.input.outcomes), job.reads.resamples, job.rng("shares"))
    ratios = peak_ratio(
        read_table(job.input.overlap), read_table(job.input.thermal), job.reads.resamples, job.rng()
    )
    job.write(job.output[0], pd.concat([shares, ratios.assign(quantity="thermal_chi4_ratio")]))
