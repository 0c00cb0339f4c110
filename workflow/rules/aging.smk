# <S>(t) after a quench. Imported trajectories and descriptor tables have no MD part.

AGING = [f"{OUT}/aging/{name}.parquet" for name in (["md", "models"] if PLAN.runs("aging") else ["models"])]


rule aging:
    """Aging in MD, the trap model and TRSP."""
    input:
        AGING,


rule measure_aging:
    """The mean descriptor of each aging frame."""
    input:
        **by_run(inherent_frames, PLAN.runs("aging")),
        model=descriptor_source(),
    output:
        OUT + "/aging/md.parquet",
    log:
        OUT + "/logs/measure_aging.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=COSTS.minutes(sum(map(COSTS.softness, PLAN.runs("aging")))),
    params:
        uses("md.timestep"),
        described(PLAN.runs("aging")),
    script:
        "../scripts/measure_aging.py"


rule age_models:
    """Start each model in the hot equilibrium, and run it with the cold parameters."""
    input:
        lambda w: PARAMETERS,
    output:
        OUT + "/aging/models.parquet",
    log:
        OUT + "/logs/age_models.log",
    threads: 1
    resources:
        mem_mb=COSTS.megabytes(SETTINGS.trsp.lattice_size**3),
        runtime=COSTS.minutes(COSTS.model_aging()),
    params:
        uses("seed aging.start_temperature aging.temperatures aging.model_time aging.seeds"),
        uses("trsp.lattice_size trsp.kick_range trsp.covariance_tolerance trsp.max_variance_loss"),
    script:
        "../scripts/age_models.py"
