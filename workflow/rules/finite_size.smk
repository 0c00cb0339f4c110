# Larger lattices than the paper could reach. This is not part of the default target.

from softdyn.jobs import figures
from softdyn.jobs import trsp


rule finite_size:
    """τ_χ, χ4* and ξ4 against L, for full and weakened facilitation."""
    input:
        OUT + "/figures/finite_size.png",


rule run_lattice:
    """One case of the study at one temperature."""
    input:
        fits=lambda w: [PARAMETERS],
    output:
        **{name: [f"{OUT}/finite_size/{{source}}/T{{temperature}}/{name}.parquet"] for name in MODEL_TABLES},
    log:
        LOGS + "/run_lattice/{source}_T{temperature}.log",
    threads: 1
    resources:
        **request("run_lattice"),
    params:
        *reads(trsp.RunLattice),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule estimate_finite_size:
    """The scalars of each case, and how weakening, size and range change them."""
    input:
        [
            f"{OUT}/finite_size/{case}/T{t}/overlap.parquet"
            for case in PLAN.finite_size_cases
            for t in PLAN.finite_size_temperatures(case)
        ],
    output:
        summary=OUT + "/finite_size/summary.parquet",
        effects=OUT + "/finite_size/effects.parquet",
    log:
        LOGS + "/estimate_finite_size.log",
    threads: 1
    resources:
        **request("estimate_finite_size"),
    params:
        *reads(trsp.EstimateFiniteSize),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule draw_finite_size:
    """The study's figure."""
    input:
        finite_size=OUT + "/finite_size/summary.parquet",
        effects=OUT + "/finite_size/effects.parquet",
    output:
        **figure_files("finite_size"),
    log:
        LOGS + "/draw_finite_size.log",
    threads: 1
    resources:
        **request("draw_finite_size"),
    params:
        *reads(figures.DrawFiniteSize),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
