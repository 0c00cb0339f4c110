# Training examples and their structure functions.

TRAINING_RUNS = PLAN.runs("dense", SETTINGS.softness.training_temperature)


rule structure:
    """The structure functions of the training examples."""
    input:
        OUT + "/structure/examples.parquet",


rule structure_functions:
    """Draw balanced soft and hard examples, and compute their 266 structure functions."""
    input:
        **by_run(inherent_frames, TRAINING_RUNS),
        p_hop=run_files("rearrangements", TRAINING_RUNS, "p_hop.parquet"),
        events=run_files("rearrangements", TRAINING_RUNS, "events.parquet"),
    output:
        OUT + "/structure/examples.parquet",
    log:
        OUT + "/logs/structure_functions.log",
    priority: EARLY
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=COSTS.minutes(len(TRAINING_RUNS) * COSTS.reading("dense") + SETTINGS.softness.examples / 10),
    params:
        uses(
            "seed structure softness.soft_threshold softness.hard_threshold softness.quiet_time softness.examples"
        ),
        described(TRAINING_RUNS),
    script:
        "../scripts/structure_functions.py"
