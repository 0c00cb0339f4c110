"""The run's health checks."""

import pandas as pd

from softdyn.findings import health
from softdyn.runner.job import running
from softdyn.runner.stages import CheckHealth
from softdyn.storage.artifacts import read_provenance, read_table

with running(globals(), CheckHealth) as job:
    summary = read_table(job.input.summary)
    rows = [*health.of_fits(summary), *health.of_temperatures(summary)]
    rows += health.of_published(read_table(job.input.comparison))
    if job.input.energies:
        equilibria = read_table(job.input.equilibria)
        energies = read_table(job.input.energies)
        memories = health.energy_memories(energies, equilibria)
        rows += health.of_equilibration(equilibria)
        rows += health.of_production(energies, memories, job.reads.particles)
        rows += health.of_quenches(read_table(job.input.quenches), memories)
    for row in rows:
        if row.status != "ok":
            job.warn(str(row))
    notes = map(read_provenance, job.input.side_results)  # their own jobs have warned of these
    rows += health.of_unresolved(cause for note in notes for cause in note.get("unresolved", {}).items())
    job.write(job.output[0], pd.DataFrame(rows))
