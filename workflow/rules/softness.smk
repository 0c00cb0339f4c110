# Softness, or the descriptor that stands in for it.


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
    params:
        *reads(stages.TrainSvm),
    script:
        "../scripts/train_svm.py"


rule evaluate_descriptor:
    """S of each A particle in each frame of a segment."""
    input:
        frames=lambda w: inherent_frames(run_of(w, "dense"))[int(w.segment)],
        model=descriptor_source(),
        table=lambda w: SETTINGS.descriptor.table or [],
    output:
        f"{OUT}/{DESCRIPTOR}/dense/{RUN}/{{segment}}.parquet",
    params:
        *reads(stages.EvaluateDescriptor),
    script:
        "../scripts/evaluate_descriptor.py"
