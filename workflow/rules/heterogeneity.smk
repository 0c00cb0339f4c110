# Relaxation and dynamical heterogeneity.

HETEROGENEITY = [f"{OUT}/heterogeneity/{source}.parquet" for source in ("md", *PLAN.models)]


rule heterogeneity:
    """Q, χ4, τ_χ and ξ4 of MD and of every model."""
    input:
        HETEROGENEITY,


rule dynamics:
    """The MSD, F_s and τ_α of MD."""
    input:
        OUT + "/heterogeneity/dynamics.parquet",


rule measure_overlap:
    """Moments of the inherent-state overlap, from many time origins."""
    input:
        unpack(lambda w: by_run(inherent_frames, PLAN.runs("long", float(w.temperature)))),
    output:
        OUT + "/heterogeneity/md/T{temperature}.parquet",
    log:
        OUT + "/logs/measure_overlap/T{temperature}.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=COSTS.minutes(len(PLAN.runs("long")) * COSTS.reading("long")),
    params:
        uses("heterogeneity.overlap_threshold heterogeneity.blocks"),
        lambda w: described(PLAN.runs("long", float(w.temperature))),
    script:
        "../scripts/measure_overlap.py"


rule estimate_heterogeneity:
    """The same estimators for MD and for each model."""
    input:
        lambda w: overlap_files(w.source),
    output:
        OUT + "/heterogeneity/{source}.parquet",
    log:
        OUT + "/logs/estimate_heterogeneity/{source}.log",
    wildcard_constraints:
        source=r"md|trsp[\w.-]*",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses(
            "seed heterogeneity.reference_temperature heterogeneity.largest_wave_number heterogeneity.resamples"
        ),
    script:
        "../scripts/estimate_heterogeneity.py"


rule measure_dynamics:
    """MSD, F_s and g(r) of the frames as they were simulated."""
    input:
        **by_run(thermal_frames, PLAN.runs("long")),
    output:
        OUT + "/heterogeneity/dynamics.parquet",
    log:
        OUT + "/logs/measure_dynamics.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=COSTS.minutes(len(PLAN.runs("long")) * COSTS.reading("long")),
    params:
        uses("seed heterogeneity.blocks heterogeneity.resamples"),
        described(PLAN.runs("long")),
    script:
        "../scripts/measure_dynamics.py"
