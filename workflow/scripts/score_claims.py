"""The scorecard."""

from softdyn.findings.scorecard import scorecard
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import ScoreClaims
from softdyn.storage.artifacts import read_table

with running(globals(), ScoreClaims) as job:
    job.write(job.output[0], scorecard(read_table(job.input[0]), min(job.reads.weakening), job.rng()))
