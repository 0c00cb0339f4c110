# <S>(t) after a quench. Imported trajectories and descriptor tables have no MD part.

from softdyn.jobs import aging


def aging_files(**wanted):
    return [f"{OUT}/aging/{name}.parquet" for name, is_wanted in wanted.items() if is_wanted]


AGING = aging_files(md=PLAN.runs("aging"), models=True)
FICTIVE = aging_files(fictive=PLAN.jumps)
KAPPA = aging_files(kappa=PLAN.jumps)
TWO_STEP = aging_files(md_two_step=PLAN.runs("second"), models_two_step=PLAN.jumps)


rule aging:
    """Aging in MD, the trap model and TRSP, without and with κ."""
    input:
        AGING + FICTIVE + KAPPA + TWO_STEP,


rule measure_aging:
    """The mean descriptor of each aging frame."""
    input:
        frames=of_each(inherent_frames, PLAN.runs("aging")),
        model=descriptor_source(),
    output:
        OUT + "/aging/md.parquet",
    log:
        LOGS + "/measure_aging.log",
    threads: 1
    resources:
        **request("measure_aging"),
    params:
        *reads(aging.MeasureAging),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule age_models:
    """Start each model in the hot equilibrium, and run it with the cold parameters."""
    input:
        lambda w: PARAMETERS,
    output:
        OUT + "/aging/models.parquet",
    log:
        LOGS + "/age_models.log",
    threads: 1
    resources:
        **request("age_models"),
    params:
        *reads(aging.AgeModels),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule measure_two_step:
    """The mean descriptor after the second of two steps in temperature."""
    input:
        frames=of_each(inherent_frames, PLAN.runs("second")),
        model=descriptor_source(),
    output:
        OUT + "/aging/md_two_step.parquet",
    log:
        LOGS + "/measure_two_step.log",
    threads: 1
    resources:
        **request("measure_two_step"),
    params:
        *reads(aging.MeasureTwoStep),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule tally_jumps:
    """Count the hops after each jump, by age and by softness."""
    input:
        frames=of_each(inherent_frames, PLAN.jumps),
        model=descriptor_source(),
    output:
        OUT + "/aging/jumps.parquet",
    log:
        LOGS + "/tally_jumps.log",
    threads: 1
    resources:
        **request("tally_jumps"),
    params:
        *reads(aging.TallyJumps),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule fit_kappa:
    """The excess of hops over the equilibrium law, and the κ that describes it."""
    input:
        jumps=OUT + "/aging/jumps.parquet",
        parameters=lambda w: PARAMETERS,
    output:
        kappa=OUT + "/aging/kappa.parquet",
        excess=OUT + "/aging/excess.parquet",
    log:
        LOGS + "/fit_kappa.log",
    threads: 1
    resources:
        **request("fit_kappa"),
    params:
        *reads(aging.FitKappa),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule age_fictive:
    """The models whose rates follow their own <S>."""
    input:
        parameters=lambda w: PARAMETERS,
        kappa=OUT + "/aging/kappa.parquet",
    output:
        quenches=OUT + "/aging/fictive.parquet",
        two_step=OUT + "/aging/models_two_step.parquet",
    log:
        LOGS + "/age_fictive.log",
    threads: 1
    resources:
        **request("age_fictive"),
    params:
        *reads(aging.AgeFictive),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
