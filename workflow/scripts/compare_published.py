"""The run's energy, relaxation and structure, beside published data where there is some."""

import pandas as pd

from softdyn.findings import published
from softdyn.runner.job import running
from softdyn.runner.stages import ComparePublished
from softdyn.storage.artifacts import read_table

with running(globals(), ComparePublished) as job:
    tables = [read_table(job.input.dynamics)]
    folder = job.reads.folder
    if job.input.energies:
        energies = read_table(job.input.energies)
        means = published.mean_energies(energies, job.reads.blocks, job.reads.resamples, job.rng())
        tables.append(published.with_target_errors(means, energies, read_table(job.input.equilibria)))
    # A user's own liquid may be any mixture, so it is compared only on request.
    same_liquid = folder or (
        job.input.energies and not job.reads.liquid and job.reads.density == published.DENSITY
    )
    scalars = published.SCALARS if same_liquid else {}
    quoted = published.QUOTED_CURVES if same_liquid else {}
    curves = published.read_curves(folder) if folder else quoted
    job.write(job.output[0], published.beside_published(pd.concat(tables), scalars, curves))
