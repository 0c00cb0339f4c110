# The report.


rule write_report_tables:
    """The report's page, and its tables for Snakemake's own report."""
    input:
        summary=OUT + "/summary.parquet",
        scorecard=OUT + "/scorecard.parquet",
        health=OUT + "/health.parquet",
        parameters=rules.fit_model.output.parameters,
        equal_q=rules.compare_fairly.output.equal_q,
        gaps=rules.compare_fairly.output.gaps,
        onset=rules.vary_onset.output[0],
        changes=rules.weigh_changes.output,
        figures=[path for path in rules.figures.input if path.endswith(".png")],
    output:
        **{
            name: report(
                f"{OUT}/report/{name}.html",
                caption=f"../report/{name}.rst",
                category="Tables",
                labels={"table": name},
            )
            for name in ("scorecard", "parameters", "descriptor", "health")
        },
        headline=OUT + "/report/headline.html",
        page=OUT + "/report.html",
    log:
        log_file("write_report_tables"),
    priority: priority_of("write_report_tables")
    threads: 1
    resources:
        **resources_of("write_report_tables"),
    params:
        *reads(stages.WriteReport),
    script:
        "../scripts/write_report_tables.py"
