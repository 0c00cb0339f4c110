# <S>(t) after a quench. Imported trajectories and descriptor tables have no MD part.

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
    params:
        *reads(stages.MeasureAging),
    script:
        "../scripts/measure_aging.py"


rule age_models:
    """Start each model in the hot equilibrium, and run it with the cold parameters."""
    input:
        lambda w: PARAMETERS,
        keep_finished_work,
    output:
        OUT + "/aging/models.parquet",
    params:
        *reads(stages.AgeModels),
    script:
        "../scripts/age_models.py"
