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
    params:
        *reads(stages.RunModel),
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
    params:
        *reads(stages.CheckModel),
    script:
        "../scripts/check_model.py"
