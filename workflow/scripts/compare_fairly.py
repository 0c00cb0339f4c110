"""S4 at equal wave numbers, and the gaps between the models and MD."""

from softdyn.findings.fair import equal_q
from softdyn.findings.gaps import gaps
from softdyn.runner.job import running
from softdyn.runner.stages import CompareFairly
from softdyn.trsp.sources import every_source

with running(globals(), CompareFairly) as job:
    tables = job.tables("heterogeneity", "shifts")
    sources = every_source(job.reads.weakening)
    job.write(job.output.equal_q, equal_q(tables["heterogeneity"], sources))
    job.write(job.output.gaps, gaps(tables["heterogeneity"], tables.get("shifts"), job.rng("gaps"), sources))
