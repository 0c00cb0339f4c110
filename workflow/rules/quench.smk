# Inherent states.

from softdyn.jobs import quench


rule quench:
    """The inherent state of every stored frame."""
    input:
        [inherent_frames(run) for kind in KINDS[1:] for run in PLAN.runs(kind)],


rule quench_frames:
    """Minimise the energy of each frame of a segment."""
    input:
        f"{OUT}/md/{{kind}}/{RUN}/{{segment}}.gsd",
    output:
        frames=f"{OUT}/quench/{{kind}}/{RUN}/{{segment}}.gsd",
        energies=f"{OUT}/quench/{{kind}}/{RUN}/{{segment}}.parquet",
    log:
        LOGS + "/quench_frames/{kind}_T{temperature}_r{replica}_{segment}.log",
    threads: threads_of("quench_frames")
    resources:
        **request("quench_frames"),
    params:
        *reads(quench.QuenchFrames),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
