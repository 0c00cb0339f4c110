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
    """Gather the scalars of every stage."""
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
    output:
        OUT + "/summary.parquet",
    log:
        LOGS + "/summarise.log",
    threads: 1
    resources:
        **request("summarise"),
    params:
        *reads(summary.Summarise),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule check_health:
    """Look for aging, heating, crystals, fits at their limits and departures from published data."""
    input:
        summary=OUT + "/summary.parquet",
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
    output:
        OUT + "/health.parquet",
    log:
        LOGS + "/check_health.log",
    threads: 1
    resources:
        **request("check_health"),
    params:
        *reads(summary.CheckHealth),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule follow_energy:
    """The inherent energy against time, in which aging or a crystal would show."""
    input:
        energies=rules.check_health.input.energies,
        quenches=rules.check_health.input.quenches,
    output:
        OUT + "/steadiness.parquet",
    log:
        LOGS + "/follow_energy.log",
    threads: 1
    resources:
        **request("follow_energy"),
    params:
        *reads(summary.FollowEnergy),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule score_claims:
    """Judge each claim by its stated rule."""
    input:
        summary=OUT + "/summary.parquet",
        shifts=all_fit_errors(),
    output:
        OUT + "/scorecard.parquet",
    log:
        LOGS + "/score_claims.log",
    threads: 1
    resources:
        **request("score_claims"),
    params:
        *reads(summary.ScoreClaims),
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
