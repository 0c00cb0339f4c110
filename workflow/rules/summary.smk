# What the run found, and whether to trust it.

SIMULATED = [] if SETTINGS.trajectories else [run for kind in ("dense", "long") for run in PLAN.runs(kind)]


rule summary:
    """Every scalar result, and the health checks."""
    input:
        OUT + "/summary.parquet",
        OUT + "/health.parquet",


rule scorecard:
    """The paper's claims beside this run's measurements."""
    input:
        OUT + "/scorecard.parquet",


rule export:
    """A GSD for OVITO that carries softness and p_hop."""
    input:
        OUT + "/export/liquid.gsd",


rule summarise:
    """Gather the scalars of every stage."""
    input:
        accuracy=OUT + "/softness/accuracy.parquet" if PLAN.trains else [],
        parameters=rules.fit_model.output.parameters,
        diagnostics=[model_files(source, "diagnostics") for source in PLAN.models],
        checks=OUT + "/trsp/checks.parquet",
        heterogeneity=HETEROGENEITY,
        liquid=rules.published.input,
        aging=AGING,
    output:
        OUT + "/summary.parquet",
    params:
        *reads(stages.Summarise),
    script:
        "../scripts/summarise.py"


rule check_health:
    """Look for aging, heating, crystals, fits at their limits and departures from published data."""
    input:
        summary=OUT + "/summary.parquet",
        comparison=rules.published.input,
        equilibria=sorted({check_of(run) for run in SIMULATED}),
        energies=segment_files("md", SIMULATED, ".parquet"),
        quenches=segment_files("quench", SIMULATED, ".parquet"),
    output:
        OUT + "/health.parquet",
    params:
        *reads(stages.Stage),
    script:
        "../scripts/check_health.py"


rule score_claims:
    """Judge each claim by its stated rule."""
    input:
        OUT + "/summary.parquet",
    output:
        OUT + "/scorecard.parquet",
    params:
        *reads(stages.ScoreClaims),
    script:
        "../scripts/score_claims.py"


rule export_liquid:
    """The first frames of one dense run, with softness and p_hop."""
    input:
        frames=inherent_frames(PLAN.shown_run),
        softness=segment_files(DESCRIPTOR, [PLAN.shown_run], ".parquet"),
        p_hop=run_files("rearrangements", [PLAN.shown_run], "p_hop.parquet"),
    output:
        frames=OUT + "/export/liquid.gsd",
        snapshot=OUT + "/export/snapshot.parquet",
    params:
        *reads(stages.ExportLiquid),
    script:
        "../scripts/export_liquid.py"


rule write_report_tables:
    """The scorecard, parameters and health checks as HTML."""
    input:
        summary=OUT + "/summary.parquet",
        scorecard=OUT + "/scorecard.parquet",
        health=OUT + "/health.parquet",
        parameters=rules.fit_model.output.parameters,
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
    params:
        *reads(stages.Describe),
    script:
        "../scripts/write_report_tables.py"
