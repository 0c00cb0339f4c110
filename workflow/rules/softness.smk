# Softness, or the descriptor that stands in for it.

from softdyn.jobs import softness


rule softness:
    """The descriptor of every dense frame."""
    input:
        segment_files(DESCRIPTOR, PLAN.runs("dense"), ".parquet"),


rule train_svm:
    """Fit a linear SVM, score it on held-out particles, and fit it again to resampled examples."""
    input:
        **rules.structure_functions.output,
    output:
        model=OUT + "/softness/model.parquet",
        accuracy=OUT + "/softness/accuracy.parquet",
        retrained=OUT + "/softness/retrained.parquet",
    log:
        LOGS + "/train_svm.log",
    threads: 1
    resources:
        **request("train_svm"),
    params:
        *reads(softness.TrainSvm),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule evaluate_descriptor:
    """S of each A particle in each frame of a segment."""
    input:
        frames=lambda w: inherent_frames(run_of(w, "dense"))[int(w.segment)],
        model=descriptor_source(),
        table=lambda w: SETTINGS.descriptor.table or [],
    output:
        f"{OUT}/{DESCRIPTOR}/dense/{RUN}/{{segment}}.parquet",
    log:
        LOGS + "/evaluate_descriptor/T{temperature}_r{replica}_{segment}.log",
    threads: 1
    resources:
        **request("evaluate_descriptor"),
    params:
        *reads(softness.EvaluateDescriptor),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule check_softness:
    """Hold the fast kernel to the structure functions from freud's neighbours, on a sample."""
    input:
        frames=inherent_frames(PLAN.shown_run)[0],
        softness=segment_files(DESCRIPTOR, [PLAN.shown_run], ".parquet")[0],
        model=descriptor_source(),
    output:
        OUT + "/softness/check.parquet",
    log:
        LOGS + "/check_softness.log",
    threads: 1
    resources:
        **request("check_softness"),
    params:
        *reads(softness.CheckSoftness),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
