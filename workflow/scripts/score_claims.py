"""The scorecard."""

from softdyn.findings.scorecard import scorecard
from softdyn.findings.summary import is_of_kob_andersen
from softdyn.runner.job import running
from softdyn.runner.stages import ScoreClaims

with running(globals(), ScoreClaims) as job:
    tables = job.tables("summary", "shifts")
    card = scorecard(tables["summary"], job.rng(), job.reads.weakening, tables.get("shifts"))
    applies = is_of_kob_andersen(tables["summary"]) or job.reads.for_any_liquid
    job.write(job.output[0], card if applies else card[:0])
