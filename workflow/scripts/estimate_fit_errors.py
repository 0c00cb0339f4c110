"""How far one model's results move under the refits."""

from softdyn.heterogeneity.fit_errors import fit_shifts
from softdyn.runner.job import running
from softdyn.runner.stages import Compare
from softdyn.storage.artifacts import read_provenance, read_table

with running(globals(), Compare) as job:
    moments = read_table(job.input.overlap)
    refitted = read_table(job.input.refits)
    shifts = fit_shifts(moments, refitted, job.reads.largest_wave_number, job.reads.resamples, job.rng())
    causes = dict(
        cause for path in job.input.refits for cause in read_provenance(path).get("unresolved", {}).items()
    )
    job.write(job.output[0], job.labelled(shifts), {"unresolved": causes})
