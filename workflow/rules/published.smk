# The liquid beside published data.

from softdyn.jobs import dynamics


rule published:
    """U/N, the MSD, F_s and g(r) at every temperature; at T = 0.45, with the published values."""
    input:
        OUT + "/published/comparison.parquet",


rule compare_published:
    """Bring the published curves to this run's times and bins."""
    input:
        dynamics=rules.dynamics.input,
        energies=[] if SETTINGS.trajectories else segment_files("md", PLAN.runs("long"), ".parquet"),
        equilibria=sorted(
            {check_of(run._replace(replica=0)) for run in PLAN.runs("long") if not SETTINGS.trajectories}
        ),
    output:
        OUT + "/published/comparison.parquet",
    log:
        LOGS + "/compare_published.log",
    threads: 1
    resources:
        **request("compare_published"),
    params:
        *reads(dynamics.ComparePublished),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
