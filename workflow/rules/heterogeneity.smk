# Dynamical heterogeneity.


def heterogeneity_files(sources):
    return [f"{OUT}/heterogeneity/{source}.parquet" for source in sources]


HETEROGENEITY = heterogeneity_files(PLAN.sources)


def fit_errors(source):
    """A model lends its relative errors to its variants."""
    refitted = PLAN.sources[source].errors_from
    return [f"{OUT}/trsp/{refitted}/fit_errors.parquet"] if refitted and PLAN.has_own_fits else []


def all_fit_errors():
    return sorted({path for source in PLAN.models for path in fit_errors(source)})


def imported_frames():
    """They tell the box. A run that starts from measurements finds them where those came from."""
    folder = str(PLAN.start.measurements.folder) if PLAN.start else OUT
    return [folder + path.removeprefix(OUT) for path in thermal_frames(PLAN.runs("long")[0])]


def all_thermal(runs):
    return [] if any(map(PLAN.is_inherent, runs)) else of_each(thermal_frames, runs)


rule heterogeneity:
    """Q, χ4, τ_χ and ξ4 of MD and of every model."""
    input:
        HETEROGENEITY,


rule measure_overlap:
    """Moments of the inherent-state overlap, from many time origins."""
    input:
        inherent=lambda w: of_each(inherent_frames, PLAN.runs("long", float(w.temperature))),
        thermal=lambda w: all_thermal(PLAN.runs("long", float(w.temperature))),
    output:
        overlap=OUT + "/heterogeneity/md/T{temperature}.parquet",
        thermal=OUT + "/heterogeneity/md/T{temperature}_thermal.parquet",
        blocks=OUT + "/heterogeneity/md/T{temperature}_blocks.parquet",
    params:
        *reads(stages.MeasureOverlap),
    script:
        "../scripts/measure_overlap.py"


rule measure_hops:
    """The overlap as the model counts it, and how large rearrangements are and what they achieve."""
    input:
        frames=lambda w: of_each(inherent_frames, PLAN.runs("dense", float(w.temperature))),
        events=lambda w: run_files(
            "rearrangements", PLAN.runs("dense", float(w.temperature)), "events.parquet"
        ),
    output:
        overlap=OUT + "/heterogeneity/md_first_hop/T{temperature}.parquet",
        outcomes=OUT + "/heterogeneity/md_first_hop/T{temperature}_outcomes.parquet",
        displaced=OUT + "/heterogeneity/md_first_hop/T{temperature}_displaced.parquet",
        sizes=OUT + "/heterogeneity/md_first_hop/T{temperature}_sizes.parquet",
        clusters=OUT + "/heterogeneity/md_first_hop/T{temperature}_clusters.parquet",
        blocks=OUT + "/heterogeneity/md_first_hop/T{temperature}_blocks.parquet",
    params:
        *reads(stages.MeasureHops),
    script:
        "../scripts/measure_hops.py"


rule describe_hops:
    """The size of rearrangements, the shares that reverse or fall short, and what thermal motion does to χ4*."""
    input:
        outcomes=md_files("md_first_hop", "_outcomes"),
        displaced=md_files("md_first_hop", "_displaced"),
        sizes=md_files("md_first_hop", "_sizes"),
        overlap=md_files("md", ""),
        thermal=md_files("md", "_thermal"),
    output:
        OUT + "/heterogeneity/hops.parquet",
    params:
        *reads(stages.Compare),
    script:
        "../scripts/describe_hops.py"


rule estimate_fit_errors:
    """How far the refits move a model's results."""
    input:
        overlap=lambda w: overlap_files(w.source),
        refits=lambda w: model_files(w.source, "refits"),
    output:
        OUT + "/trsp/{source}/fit_errors.parquet",
    params:
        *reads(stages.Compare),
    script:
        "../scripts/estimate_fit_errors.py"


rule estimate_heterogeneity:
    """The same estimators for MD and for each model."""
    input:
        overlap=lambda w: overlap_files(w.source),
        blocks=lambda w: [] if w.source in PLAN.models else md_files(w.source, "_blocks"),
        shifts=lambda w: fit_errors(w.source),
        imported=imported_frames() if SETTINGS.trajectories else [],
    output:
        OUT + "/heterogeneity/{source}.parquet",
    wildcard_constraints:
        source="|".join(PLAN.sources),
    params:
        *reads(stages.EstimateHeterogeneity),
    script:
        "../scripts/estimate_heterogeneity.py"


rule compare_fairly:
    """S4 of the models over MD's at equal q, and the gaps to MD."""
    input:
        heterogeneity=HETEROGENEITY,
        shifts=all_fit_errors(),
    output:
        equal_q=OUT + "/heterogeneity/equal_q.parquet",
        gaps=OUT + "/heterogeneity/gaps.parquet",
    params:
        *reads(stages.CompareFairly),
    script:
        "../scripts/compare_fairly.py"


rule weigh_changes:
    """What each change to the model is worth."""
    input:
        heterogeneity=heterogeneity_files(name for name in ("trsp", MEASURED) if name in PLAN.models),
        steps=[f"{OUT}/trsp/steps/T{t}_{change}.parquet" for t, change in PLAN.model_steps],
        paper=rules.fit_model.output.parameters,
        measured=rules.fit_measured.output.parameters,
    output:
        OUT + "/heterogeneity/changes.parquet",
    params:
        *reads(stages.Compare),
    script:
        "../scripts/weigh_changes.py"
