"""The size of rearrangements, what they achieve, and χ4* of thermal frames."""

import pandas as pd

from softdyn.heterogeneity.estimates import peak_ratio
from softdyn.heterogeneity.first_hop import unhopped_shares
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import Compare
from softdyn.rearrangements.outcomes import outcome_shares
from softdyn.rearrangements.sizes import sizes
from softdyn.storage.artifacts import read_table

with running(globals(), Compare) as job:
    resamples = job.reads.resamples
    ratios = peak_ratio(read_table(job.input.overlap), read_table(job.input.thermal), resamples, job.rng())
    tables = [
        outcome_shares(read_table(job.input.outcomes), resamples, job.rng("shares")),
        unhopped_shares(read_table(job.input.displaced), resamples, job.rng("unhopped")),
        sizes(read_table(job.input.sizes), resamples, job.rng("sizes")),
        ratios.assign(quantity="thermal_chi4_ratio"),
    ]
    job.write(job.output[0], pd.concat(tables))
