"""The report's tables."""

from softdyn.artifacts import read_table
from softdyn.files import replacing
from softdyn.findings import pages
from softdyn.pipeline.job import running

with running(globals()) as job:
    texts = {
        "scorecard": pages.scorecard(read_table(job.input.scorecard)),
        "parameters": pages.parameters(read_table(job.input.parameters)),
        "descriptor": pages.descriptor(read_table(job.input.summary), job["descriptor.kind"]),
        "health": pages.health(read_table(job.input.health)),
    }
    for name, text in texts.items():
        with replacing(job.output[name]) as temporary:
            temporary.write_text(text, encoding="utf-8")
