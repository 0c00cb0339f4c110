"""Q, χ4, S4 and ξ4 of one source."""

from softdyn.artifacts import read_table
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.pipeline.job import running

with running(globals()) as job:
    moments = read_table(job.input)
    reference = job["heterogeneity.reference_temperature"] or moments["temperature"].max()
    rows = heterogeneity(
        moments,
        reference,
        job["heterogeneity.largest_wave_number"],
        job["heterogeneity.resamples"],
        job.rng(),
    )
    job.write(job.output[0], job.labelled(rows))
