"""Every scalar result in one table."""

from softdyn.aging.curves import aging_gaps
from softdyn.findings.onset import onset_of_any_fit
from softdyn.findings.summary import summary
from softdyn.runner.job import running
from softdyn.runner.stages import Summarise
from softdyn.storage.artifacts import read_table
from softdyn.trsp.checks import with_error_of_the_mean
from softdyn.trsp.sources import MEASURED

with running(globals(), Summarise) as job:
    blocks = read_table(job.input.blocks).fillna({"source": "md", "value": 0.0})
    checks = read_table(job.input.checks)
    if job.input.refits:
        checks = with_error_of_the_mean(checks, read_table(job.input.refits))
    tables = [
        read_table(job.input.md).assign(source="md"),
        onset_of_any_fit(read_table(job.input.onsets)).assign(source="md"),
        read_table(job.input.measured).assign(source=MEASURED),
        blocks.groupby(["quantity", "source", "temperature"], as_index=False)["value"]
        .min()
        .assign(error=0.0),
        read_table(job.input.heterogeneity),
        checks.assign(source="trsp"),
        read_table(job.input.diagnostics).assign(error=0.0),
        aging_gaps(read_table(job.input.aging), job.reads.collapse_window, job.rng()),
    ]
    job.write(job.output[0], summary(tables))
