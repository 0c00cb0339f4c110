"""The scorecard."""

from softdyn.artifacts import read_table
from softdyn.findings.scorecard import scorecard
from softdyn.pipeline.job import running

with running(globals()) as job:
    job.write(job.output[0], scorecard(read_table(job.input[0]), min(job["trsp.weakening"]), job.rng()))
