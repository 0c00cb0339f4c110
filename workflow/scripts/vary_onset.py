"""The onset temperature by other fits."""

from softdyn.findings.onset import onset_by_fit
from softdyn.runner.job import running
from softdyn.runner.stages import VaryOnset

with running(globals(), VaryOnset) as job:
    tables = job.tables("rates")
    again = job.tables("rates", prefix="retrained_")
    job.write(job.output[0], onset_by_fit(tables, again, job.reads.resamples, job.reads.refits, job.rng()))
