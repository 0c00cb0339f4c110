# Training examples and their structure functions.

from softdyn.jobs import softness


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
        survey=stored_survey(PLAN.training_runs[0]),
    output:
        examples=OUT + "/structure/examples.parquet",
        basis=OUT + "/structure/basis.parquet",
    log:
        LOGS + "/structure_functions.log",
    threads: 1
    resources:
        **request("structure_functions"),
    params:
        *reads(softness.StructureFunctions),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
