"""Q, χ4, S4 and ξ4 of one source."""

from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import EstimateHeterogeneity
from softdyn.storage.artifacts import read_table

with running(globals(), EstimateHeterogeneity) as job:
    moments = read_table(job.input)
    reference = job.reads.reference_temperature or moments["temperature"].max()
    rows = heterogeneity(moments, reference, job.reads.largest_wave_number, job.reads.resamples, job.rng())
    job.write(job.output[0], job.labelled(rows))
