# The report.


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
    params:
        *reads(stages.Report),
    script:
        "../scripts/write_report.py"
