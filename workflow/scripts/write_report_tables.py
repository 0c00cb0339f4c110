"""The report's tables."""

from softdyn.artifacts import read_table
from softdyn.files import replacing
from softdyn.findings import pages
from softdyn.findings.summary import headline
from softdyn.pipeline.job import running

with running(globals()) as job:
    summary, scorecard, health = (read_table(job.input[name]) for name in ("summary", "scorecard", "health"))
    texts = {
        "headline": pages.preformatted(headline(summary, scorecard, health)),
        "scorecard": pages.scorecard(scorecard),
        "parameters": pages.parameters(read_table(job.input.parameters)),
        "descriptor": pages.descriptor(summary, job["descriptor.kind"]),
        "health": pages.health(health),
    }
    for name, text in texts.items():
        with replacing(job.output[name]) as temporary:
            temporary.write_text(text, encoding="utf-8")
