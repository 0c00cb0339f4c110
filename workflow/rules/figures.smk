# Figures, each drawn from tables alone.

from softdyn.jobs import figures


def figure_files(names):
    return {
        f"{kind}_{name}": f"{OUT}/figures/{name}.{kind}" for name in names.split() for kind in ("pdf", "png")
    }


rule draw_fits:
    """The measured quantities, and their fits."""
    input:
        parameters=rules.fit_model.output.parameters,
        curves=rules.fit_model.output.curves,
        measured=rules.fit_measured.output.parameters,
        measured_curves=rules.fit_measured.output.curves,
        snapshot=OUT + "/export/snapshot.parquet",
    output:
        **figure_files("01_rates 02_mean_and_correlation 03_kicks arrhenius liquid"),
    log:
        LOGS + "/draw_fits.log",
    threads: 1
    resources:
        **request("draw_fits"),
    params:
        *reads(figures.Draw),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule draw_comparison:
    """MD beside the models, the checks of the model, and the collapses behind ξ4."""
    input:
        **({"moves": rules.fit_pushes.output.moves} if DISPLACED in PLAN.models else {}),
        parameters=rules.fit_model.output.parameters,
        heterogeneity=HETEROGENEITY,
        comparison=rules.published.input,
        hops=rules.describe_hops.output,
        clusters=md_files("md_first_hop", "_clusters"),
        checks=OUT + "/trsp/checks.parquet",
    output:
        **figure_files(
            "04_overlap 05_heterogeneity 06_length_against_onset 07_weak_facilitation 12_single_site "
            "overview displaced whole_box fair_comparison length_fits distributions rearrangement_size relaxation "
            "09_detailed_balance 10_mean_check 11_correlation_check "
            "13_collapse_md 14_collapse_trsp 15_collapse_weak 16_collapse_weakest"
        ),
    log:
        LOGS + "/draw_comparison.log",
    threads: 1
    resources:
        **request("draw_comparison"),
    params:
        *reads(figures.Draw),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


OF_THE_JUMPS = {"kappa": KAPPA, "excess": OUT + "/aging/excess.parquet", "two_step": TWO_STEP}


rule draw_aging:
    """Aging of the mean softness after a quench, and its absence from the runs in equilibrium."""
    input:
        **({"steadiness": rules.summarise.output.steadiness} if SIMULATED else {}),
        **(OF_THE_JUMPS if PLAN.jumps else {}),
        aging=AGING + FICTIVE,
    output:
        **figure_files("08_aging steadiness" if SIMULATED else "08_aging"),
        **figure_files("aging_rates aging_models" if PLAN.jumps else ""),
    log:
        LOGS + "/draw_aging.log",
    threads: 1
    resources:
        **request("draw_aging"),
    params:
        *reads(figures.Draw),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule first_look:
    """The paper's model beside MD, and nothing else. It is not part of the default target."""
    input:
        heterogeneity=heterogeneity_files(["md", "trsp"]),
    output:
        **figure_files("first_look"),
    log:
        LOGS + "/first_look.log",
    threads: 1
    resources:
        **request("first_look"),
    params:
        *reads(figures.Draw),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule figures:
    """Every figure, as PDF and PNG."""
    input:
        rules.draw_fits.output,
        rules.draw_comparison.output,
        rules.draw_aging.output,
