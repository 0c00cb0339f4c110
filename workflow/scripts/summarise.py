"""Every scalar result in one table."""

from softdyn.aging.curves import aging_gaps
from softdyn.findings.summary import summary
from softdyn.pipeline.job import running
from softdyn.pipeline.plan import MEASURED
from softdyn.pipeline.stages import Summarise
from softdyn.storage.artifacts import read_table

with running(globals(), Summarise) as job:
    blocks = read_table(job.input.blocks).fillna({"source": "md", "value": 0.0})
    tables = [
        read_table(job.input.md).assign(source="md"),
        read_table(job.input.measured).assign(source=MEASURED),
        blocks.groupby(["quantity", "source", "temperature"], as_index=False)["value"]
        .min()
        .assign(error=0.0),
        read_table(job.input.heterogeneity),
        read_table(job.input.checks).assign(source="trsp"),
        read_table(job.input.diagnostics).assign(error=0.0),
        aging_gaps(read_table(job.input.aging), job.reads.collapse_window, job.rng()),
    ]
    job.write(job.output[0], summary(tables))
