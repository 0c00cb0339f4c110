"""The report's tables."""

from softdyn.findings.summary import headline
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import Describe
from softdyn.report import pages
from softdyn.storage.artifacts import read_table
from softdyn.storage.files import replacing

with running(globals(), Describe) as job:
    summary, scorecard, health = (read_table(job.input[name]) for name in ("summary", "scorecard", "health"))
    texts = {
        "headline": pages.preformatted(headline(summary, scorecard, health)),
        "scorecard": pages.scorecard(scorecard),
        "parameters": pages.parameters(read_table(job.input.parameters)),
        "descriptor": pages.descriptor(summary, job.reads.descriptor),
        "health": pages.health(health),
    }
    for name, text in texts.items():
        with replacing(job.output[name]) as temporary:
            temporary.write_text(text, encoding="utf-8")
