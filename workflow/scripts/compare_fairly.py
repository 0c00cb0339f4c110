"""S4 at equal wave numbers, and the gaps between the models and MD."""

from softdyn.findings.fair import equal_q
from softdyn.findings.gaps import gaps
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import Compare
from softdyn.storage.artifacts import read_table

with running(globals(), Compare) as job:
    rows = read_table(job.input.heterogeneity)
    job.write(job.output.equal_q, equal_q(rows))
    shifts = read_table(job.input.shifts) if job.input.shifts else None
    job.write(job.output.gaps, gaps(rows, shifts, job.rng("gaps")))
