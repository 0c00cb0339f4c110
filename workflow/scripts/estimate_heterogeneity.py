"""Q, χ4, S4 and ξ4 of one source."""

from softdyn.heterogeneity.blocks import without_short_runs
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.heterogeneity.fit_errors import with_fit_errors
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import EstimateHeterogeneity
from softdyn.storage.artifacts import read_table

with running(globals(), EstimateHeterogeneity) as job:
    moments, reference = read_table(job.input.overlap), job.reads.reference_temperature
    if reference is None or reference not in set(moments["temperature"]):
        reference = float(moments["temperature"].max())
    rows = heterogeneity(moments, reference, job.reads.largest_wave_number, job.reads.resamples, job.rng())
    if job.input.blocks:
        rows = without_short_runs(rows, read_table(job.input.blocks))
    rows["sampling_error"] = rows["error"]
    if job.input.shifts:
        rows = with_fit_errors(rows, read_table(job.input.shifts))
    job.write(job.output[0], job.labelled(rows))
