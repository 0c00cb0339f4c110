"""The size of rearrangements, what they achieve, and χ4* of thermal frames."""

from softdyn.runner.job import running
from softdyn.runner.stages import Compare
from softdyn.steps.overlap import describe_hops

with running(globals(), Compare) as job:
    sums = job.tables("overlap", "thermal", "outcomes", "displaced", "sizes")
    job.write(job.output[0], describe_hops(sums, job.reads.resamples, job.rng))
