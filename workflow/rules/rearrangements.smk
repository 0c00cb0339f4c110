# p_hop and rearrangement events.


rule rearrangements:
    """p_hop and events of every dense run."""
    input:
        run_files("rearrangements", PLAN.runs("dense"), "events.parquet"),


rule find_rearrangements:
    """p_hop of each A particle in each frame, and its runs above the threshold."""
    input:
        lambda w: inherent_frames(run_of(w, "dense")),
    output:
        p_hop=f"{OUT}/rearrangements/{RUN}/p_hop.parquet",
        events=f"{OUT}/rearrangements/{RUN}/events.parquet",
        duration=f"{OUT}/rearrangements/{RUN}/duration.parquet",
    params:
        *reads(stages.FindRearrangements),
    script:
        "../scripts/find_rearrangements.py"
