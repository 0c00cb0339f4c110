# How the liquid relaxes. This needs no fit, and so only one temperature.

from softdyn.jobs import dynamics


rule dynamics:
    """The MSD, F_s and τ_α of MD."""
    input:
        OUT + "/heterogeneity/dynamics.parquet",


rule measure_dynamics:
    """MSD, F_s and g(r) of the frames as they were simulated."""
    input:
        frames=of_each(thermal_frames, PLAN.dynamics_runs),
        survey=stored_survey(PLAN.dynamics_runs[-1]),
    output:
        OUT + "/heterogeneity/dynamics.parquet",
    log:
        LOGS + "/measure_dynamics.log",
    threads: 1
    resources:
        **request("measure_dynamics"),
    params:
        *reads(dynamics.MeasureDynamics),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
