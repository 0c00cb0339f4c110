# <S>(t) after a quench. Imported trajectories and descriptor tables have no MD part.

from softdyn.jobs import aging

AGING = [f"{OUT}/aging/{name}.parquet" for name in (["md", "models"] if PLAN.runs("aging") else ["models"])]


rule aging:
    """Aging in MD, the trap model and TRSP."""
    input:
        AGING,


rule measure_aging:
    """The mean descriptor of each aging frame."""
    input:
        frames=of_each(inherent_frames, PLAN.runs("aging")),
        model=descriptor_source(),
    output:
        OUT + "/aging/md.parquet",
    log:
        LOGS + "/measure_aging.log",
    threads: 1
    resources:
        **request("measure_aging"),
    params:
        *reads(aging.MeasureAging),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule age_models:
    """Start each model in the hot equilibrium, and run it with the cold parameters."""
    input:
        lambda w: PARAMETERS,
    output:
        OUT + "/aging/models.parquet",
    log:
        LOGS + "/age_models.log",
    threads: 1
    resources:
        **request("age_models"),
    params:
        *reads(aging.AgeModels),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
