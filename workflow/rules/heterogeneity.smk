# Dynamical heterogeneity.

from softdyn.jobs import heterogeneity, hops


def heterogeneity_files(sources):
    return [f"{OUT}/heterogeneity/{source}.parquet" for source in sources]


HETEROGENEITY = heterogeneity_files(PLAN.sources)
HOP_TALLIES = ("outcomes", "displaced", "sizes", "clusters", "blocks")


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
    log:
        LOGS + "/measure_overlap/T{temperature}.log",
    threads: 1
    resources:
        **request("measure_overlap"),
    params:
        *reads(heterogeneity.MeasureOverlap),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule measure_hops:
    """The overlap as the model counts it, and the size, fate and pushes of rearrangements."""
    input:
        frames=lambda w: of_each(inherent_frames, PLAN.runs("dense", float(w.temperature))),
        events=lambda w: run_files(
            "rearrangements", PLAN.runs("dense", float(w.temperature)), "events.parquet"
        ),
    output:
        **{name: f"{OUT}/heterogeneity/md_first_hop/T{{temperature}}_{name}.parquet" for name in HOP_TALLIES},
        **{name: f"{OUT}/fits/T{{temperature}}/pushes/{name}.parquet" for name in PUSH_TALLIES},
        overlap=OUT + "/heterogeneity/md_first_hop/T{temperature}.parquet",
    log:
        LOGS + "/measure_hops/T{temperature}.log",
    threads: 1
    resources:
        **request("measure_hops"),
    params:
        *reads(hops.MeasureHops),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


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
    log:
        LOGS + "/describe_hops.log",
    threads: 1
    resources:
        **request("describe_hops"),
    params:
        *reads(hops.DescribeHops),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule estimate_fit_errors:
    """How far the refits move a model's results."""
    input:
        overlap=lambda w: overlap_files(w.source),
        refits=lambda w: model_files(w.source, "refits"),
    output:
        OUT + "/trsp/{source}/fit_errors.parquet",
    log:
        LOGS + "/estimate_fit_errors/{source}.log",
    threads: 1
    resources:
        **request("estimate_fit_errors"),
    params:
        *reads(heterogeneity.EstimateFitErrors),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule estimate_heterogeneity:
    """The same estimators for MD and for each model."""
    input:
        overlap=lambda w: overlap_files(w.source),
        blocks=lambda w: [] if w.source in PLAN.models else md_files(w.source, "_blocks"),
        shifts=lambda w: fit_errors(w.source),
        imported=imported_frames() if SETTINGS.trajectories else [],
    output:
        OUT + "/heterogeneity/{source}.parquet",
    log:
        LOGS + "/estimate_heterogeneity/{source}.log",
    wildcard_constraints:
        source="|".join(PLAN.sources),
    threads: 1
    resources:
        **request("estimate_heterogeneity"),
    params:
        *reads(heterogeneity.EstimateHeterogeneity),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule compare_fairly:
    """S4 of the models over MD's at equal q, and the gaps to MD."""
    input:
        heterogeneity=HETEROGENEITY,
        shifts=all_fit_errors(),
    output:
        equal_q=OUT + "/heterogeneity/equal_q.parquet",
        gaps=OUT + "/heterogeneity/gaps.parquet",
    log:
        LOGS + "/compare_fairly.log",
    threads: 1
    resources:
        **request("compare_fairly"),
    params:
        *reads(heterogeneity.CompareFairly),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule weigh_changes:
    """What each change to the model is worth."""
    input:
        heterogeneity=heterogeneity_files(name for name in ("trsp", MEASURED) if name in PLAN.models),
        steps=[f"{OUT}/trsp/steps/T{t}_{change}.parquet" for t, change in PLAN.model_steps],
        paper=rules.fit_model.output.parameters,
        measured=rules.fit_measured.output.parameters,
    output:
        OUT + "/heterogeneity/changes.parquet",
    log:
        LOGS + "/weigh_changes.log",
    threads: 1
    resources:
        **request("weigh_changes"),
    params:
        *reads(heterogeneity.WeighChanges),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
