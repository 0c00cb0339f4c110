"""The scalars of each case of the finite-size study, and their ratios."""

from pathlib import Path

import pandas as pd

from softdyn.findings.finite_size import effects
from softdyn.heterogeneity.estimates import size_dependence
from softdyn.runner.job import running
from softdyn.runner.stages import EstimateFiniteSize
from softdyn.storage.artifacts import read_table

with running(globals(), EstimateFiniteSize) as job:
    tables = []
    for case, options in job.reads.cases.items():
        moments = read_table([path for path in job.input if Path(path).parents[1].name == case])
        rows = size_dependence(moments, job.reads.largest_wave_number, job.reads.resamples, job.rng(case))
        tables.append(rows.assign(**options))
    job.write(job.output.summary, pd.concat(tables))
    job.write(job.output.effects, effects(pd.concat(tables), job.reads.kick_ranges[0]))
