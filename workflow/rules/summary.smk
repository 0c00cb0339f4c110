# What the run found, and whether to trust it.

from softdyn.jobs import summary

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
    """Gather the scalars of every stage, check the run's health, and judge each claim by its stated rule."""
    input:
        md=[
            *[OUT + "/softness/accuracy.parquet"] * PLAN.trains,
            rules.fit_model.output.parameters,
            *KAPPA,
            *rules.published.input,
            *rules.describe_hops.output,
            *[rules.fit_pushes.output.pushes] * (DISPLACED in PLAN.models),
        ],
        measured=rules.fit_measured.output.parameters,
        onsets=rules.vary_onset.output,
        blocks=[
            *md_files("md", "_blocks"),
            *md_files("md_first_hop", "_blocks"),
            *run_files("fits", PLAN.runs("dense"), "blocks.parquet"),
        ],
        diagnostics=[model_files(source, "diagnostics") for source in PLAN.models],
        checks=OUT + "/trsp/checks.parquet",
        refits=rules.fit_model.output.refits if PLAN.has_own_fits else [],
        heterogeneity=HETEROGENEITY,
        aging=AGING,
        fictive=FICTIVE,
        comparison=rules.published.input,
        side_results=[
            rules.fit_measured.output.parameters,
            *(path for source in PLAN.models for path in model_files(source, "diagnostics")),
            OUT + "/aging/models.parquet",
            *KAPPA,
            *FICTIVE,
            *all_fit_errors(),
        ],
        softness=[OUT + "/softness/check.parquet"] if PLAN.checks_softness else [],
        equilibria=sorted({check_of(run) for run in SIMULATED}),
        energies=segment_files("md", SIMULATED, ".parquet"),
        quenches=segment_files("quench", SIMULATED, ".parquet"),
        shifts=all_fit_errors(),
    output:
        **{name: f"{OUT}/{name}.parquet" for name in ("summary", "health", "scorecard")},
        **({"steadiness": OUT + "/steadiness.parquet"} if SIMULATED else {}),
    log:
        LOGS + "/summarise.log",
    threads: 1
    resources:
        **request("summarise"),
    params:
        *reads(summary.Summarise),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule export_liquid:
    """The first frames of one dense run, with softness and p_hop."""
    input:
        frames=inherent_frames(PLAN.shown_run),
        softness=segment_files(DESCRIPTOR, [PLAN.shown_run], ".parquet"),
        p_hop=run_files("rearrangements", [PLAN.shown_run], "p_hop.parquet"),
    output:
        frames=OUT + "/export/liquid.gsd",
        snapshot=OUT + "/export/snapshot.parquet",
    log:
        LOGS + "/export_liquid.log",
    threads: 1
    resources:
        **request("export_liquid"),
    params:
        *reads(summary.ExportLiquid),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
