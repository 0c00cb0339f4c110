# The report.

from softdyn.jobs import figures


rule write_report:
    """The report's page."""
    input:
        summary=OUT + "/summary.parquet",
        scorecard=OUT + "/scorecard.parquet",
        health=OUT + "/health.parquet",
        parameters=rules.fit_model.output.parameters,
        equal_q=rules.compare_fairly.output.equal_q,
        gaps=rules.compare_fairly.output.gaps,
        onset=rules.vary_onset.output[0],
        changes=OUT + "/heterogeneity/changes.parquet",
        figures=[path for path in rules.figures.input if path.endswith(".png")],
    output:
        OUT + "/report.html",
    log:
        LOGS + "/write_report.log",
    threads: 1
    resources:
        **request("write_report"),
    params:
        *reads(figures.Report),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
