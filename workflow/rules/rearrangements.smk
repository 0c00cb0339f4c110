# p_hop and rearrangement events.

from softdyn.jobs import rearrangements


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
    log:
        LOGS + "/find_rearrangements/T{temperature}_r{replica}.log",
    threads: 1
    resources:
        **request("find_rearrangements"),
    params:
        *reads(rearrangements.FindRearrangements),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
