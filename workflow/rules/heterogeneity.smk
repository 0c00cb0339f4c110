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
        lambda w: of_each(inherent_frames, PLAN.runs("long", float(w.temperature))),
    output:
        OUT + "/heterogeneity/md/T{temperature}.parquet",
    params:
        *reads(stages.MeasureOverlap),
    script:
        "../scripts/measure_overlap.py"


rule estimate_heterogeneity:
    """The same estimators for MD and for each model."""
    input:
        lambda w: overlap_files(w.source),
    output:
        OUT + "/heterogeneity/{source}.parquet",
    wildcard_constraints:
        source=r"md|trsp[\w.-]*",
    params:
        *reads(stages.EstimateHeterogeneity),
    script:
        "../scripts/estimate_heterogeneity.py"


rule measure_dynamics:
    """MSD, F_s and g(r) of the frames as they were simulated."""
    input:
        frames=of_each(thermal_frames, PLAN.runs("long")),
    output:
        OUT + "/heterogeneity/dynamics.parquet",
    params:
        *reads(stages.MeasureDynamics),
    script:
        "../scripts/measure_dynamics.py"
