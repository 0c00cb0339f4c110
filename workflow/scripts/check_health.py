"""The run's health checks."""

import pandas as pd

from softdyn.findings import health
from softdyn.pipeline.job import running
from softdyn.pipeline.stage import Stage
from softdyn.storage.artifacts import read_table

with running(globals(), Stage) as job:
    summary = read_table(job.input.summary)
    rows = [*health.of_fits(summary), *health.of_temperatures(summary)]
    rows += health.of_published(read_table(job.input.comparison))
    if job.input.energies:
        rows += health.of_equilibration(read_table(job.input.equilibria))
        rows += health.of_production(read_table(job.input.energies))
        rows += health.of_quenches(read_table(job.input.quenches))
    for row in rows:
        if row.status != "ok":
            job.log(f"warning: {row}", show=True)
    job.write(job.output[0], pd.DataFrame(rows))
