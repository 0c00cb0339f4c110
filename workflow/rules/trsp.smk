# The lattice models in equilibrium.

MODEL_TABLES = ("overlap", "transitions", "field", "diagnostics")


rule trsp:
    """Every model at every temperature, and the checks of the full one."""
    input:
        [model_files(source, "overlap") for source in PLAN.models],
        OUT + "/trsp/checks.parquet",


rule run_model:
    """Independent Gillespie runs of one model at one temperature."""
    input:
        lambda w: PARAMETERS,
    output:
        **{name: f"{OUT}/trsp/{{source}}/T{{temperature}}/{name}.parquet" for name in MODEL_TABLES},
    log:
        OUT + "/logs/run_model/{source}_T{temperature}.log",
    threads: 1
    resources:
        mem_mb=COSTS.megabytes(SETTINGS.trsp.lattice_size**3),
        runtime=lambda w: COSTS.minutes(COSTS.model(w.source)),
    params:
        uses("seed trsp.lattice_size trsp.kick_range trsp.covariance_tolerance trsp.max_variance_loss"),
        {"seeds": SETTINGS.trsp.seeds, "origins": SETTINGS.trsp.origins},
        model_options,
    script:
        "../scripts/run_model.py"


rule check_model:
    """Test detailed balance, and that the mean and correlation function are stationary."""
    input:
        parameters=lambda w: PARAMETERS,
        transitions=model_files("trsp", "transitions"),
        field=model_files("trsp", "field"),
    output:
        OUT + "/trsp/checks.parquet",
    log:
        OUT + "/logs/check_model.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("seed trsp.lattice_size heterogeneity.resamples"),
    script:
        "../scripts/check_model.py"
