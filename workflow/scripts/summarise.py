"""Every scalar result in one table."""

from softdyn.artifacts import read_table
from softdyn.findings.summary import summary
from softdyn.heterogeneity.aging import aging_gaps
from softdyn.pipeline.job import running

with running(globals()) as job:
    fits = read_table(
        [job.input.parameters, *job.input.liquid, *([job.input.accuracy] if job.input.accuracy else [])]
    )
    tables = [
        fits.assign(source="md"),
        read_table(job.input.heterogeneity),
        read_table(job.input.checks).assign(source="trsp"),
        read_table(job.input.diagnostics).assign(error=0.0),
        aging_gaps(read_table(job.input.aging), job["aging.collapse_window"], job.rng()),
    ]
    job.write(job.output[0], summary(tables))
