# Larger lattices than the paper could reach. This is not part of the default target.

STUDY = SETTINGS.finite_size


rule finite_size:
    """τ_χ, χ4* and ξ4 against L, for full and weakened facilitation."""
    input:
        OUT + "/figures/finite_size.png",


rule run_lattice:
    """One case of the study at one temperature."""
    input:
        lambda w: PARAMETERS,
    output:
        **{name: f"{OUT}/finite_size/{{source}}/T{{temperature}}/{name}.parquet" for name in MODEL_TABLES},
    log:
        OUT + "/logs/run_lattice/{source}_T{temperature}.log",
    threads: 1
    resources:
        mem_mb=COSTS.megabytes(max(STUDY.lattice_sizes) ** 3),
        runtime=lambda w: COSTS.minutes(COSTS.study(w.source)),
    params:
        uses("seed trsp.covariance_tolerance trsp.max_variance_loss"),
        lambda w: {"seeds": STUDY.seeds, "origins": PLAN.finite_size_origins(w.source)},
        lambda w: {"options": PLAN.finite_size_cases[w.source]},
    script:
        "../scripts/run_model.py"


rule estimate_finite_size:
    """The scalars of each case, and how weakening, size and range change them."""
    input:
        **{
            f"case{k}": [
                f"{OUT}/finite_size/{case}/T{t}/overlap.parquet" for t in PLAN.finite_size_temperatures(case)
            ]
            for k, case in enumerate(PLAN.finite_size_cases)
        },
    output:
        summary=OUT + "/finite_size/summary.parquet",
        effects=OUT + "/finite_size/effects.parquet",
    log:
        OUT + "/logs/estimate_finite_size.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("seed heterogeneity.largest_wave_number heterogeneity.resamples finite_size.kick_ranges"),
        {"cases": PLAN.finite_size_cases},
    script:
        "../scripts/estimate_finite_size.py"


rule draw_finite_size:
    """The study's figure."""
    input:
        finite_size=rules.estimate_finite_size.output.summary,
        effects=rules.estimate_finite_size.output.effects,
    output:
        **figure_files("finite_size"),
    log:
        OUT + "/logs/draw_finite_size.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("descriptor.kind"),
        {"temperatures": sorted(STUDY.temperatures)},
    script:
        "../scripts/draw_figures.py"
