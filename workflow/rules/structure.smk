# Training examples and their structure functions.


rule structure:
    """The structure functions of the training examples."""
    input:
        OUT + "/structure/examples.parquet",


rule structure_functions:
    """Draw balanced soft and hard examples, and compute their structure functions."""
    input:
        frames=of_each(inherent_frames, PLAN.training_runs),
        p_hop=run_files("rearrangements", PLAN.training_runs, "p_hop.parquet"),
        events=run_files("rearrangements", PLAN.training_runs, "events.parquet"),
    output:
        examples=OUT + "/structure/examples.parquet",
        basis=OUT + "/structure/basis.parquet",
    params:
        *reads(stages.StructureFunctions),
    script:
        "../scripts/structure_functions.py"
