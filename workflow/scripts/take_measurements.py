"""Another run's tables, laid out as if this run had made them."""

from softdyn.runner.job import running
from softdyn.runner.stages import Take
from softdyn.storage.measurements import lay_out, measurements_of

with running(globals(), Take) as job:
    tables = [name for name, _ in job.output.items()]
    lay_out(measurements_of(job.reads.start), tables, job.folder, {"taken_from": job.reads.start})
