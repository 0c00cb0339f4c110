# Softness, or the descriptor that stands in for it.


rule softness:
    """The descriptor of every dense frame."""
    input:
        segment_files(DESCRIPTOR, PLAN.runs("dense"), ".parquet"),


rule train_svm:
    """Fit a linear SVM, and score it on held-out particles."""
    input:
        OUT + "/structure/examples.parquet",
    output:
        model=OUT + "/softness/model.parquet",
        accuracy=OUT + "/softness/accuracy.parquet",
    log:
        OUT + "/logs/train_svm.log",
    priority: EARLY
    threads: 1
    resources:
        mem_mb=MEMORY + SETTINGS.softness.examples // 40,
        runtime=SHORT,
    params:
        uses(
            "seed structure softness.training_temperature softness.penalty softness.min_spread softness.folds"
        ),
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
    log:
        OUT + "/logs/evaluate_descriptor/T{temperature}_r{replica}_{segment}.log",
    priority: EARLY
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=minutes_for(COSTS.softness, "dense"),
    params:
        uses("descriptor.kind"),
        lambda w: {"first_frame": int(w.segment) * SETTINGS.md.segment_frames},
    script:
        "../scripts/evaluate_descriptor.py"
