"""The report's page."""

from softdyn.report.run_report import write_report
from softdyn.runner.heartbeat import costs_by_rule
from softdyn.runner.job import running
from softdyn.runner.stages import Report

with running(globals(), Report) as job:
    tables = job.tables("summary", "scorecard", "health", "parameters", "equal_q", "gaps", "onset", "changes")
    tables["costs"] = costs_by_rule(job.folder / "logs")
    write_report(job.output[0], tables, job.input.figures, job.provenance["settings"], job.reads.taken)
