# Larger lattices than the paper could reach. This is not part of the default target.


rule finite_size:
    """τ_χ, χ4* and ξ4 against L, for full and weakened facilitation."""
    input:
        OUT + "/figures/finite_size.png",


rule run_lattice:
    """One case of the study at one temperature."""
    input:
        keep_finished_work,
        fits=lambda w: [PARAMETERS],
    output:
        **{name: f"{OUT}/finite_size/{{source}}/T{{temperature}}/{name}.parquet" for name in MODEL_TABLES},
    params:
        *reads(stages.RunLattice),
    script:
        "../scripts/run_model.py"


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
    params:
        *reads(stages.EstimateFiniteSize),
    script:
        "../scripts/estimate_finite_size.py"


rule draw_finite_size:
    """The study's figure."""
    input:
        finite_size=OUT + "/finite_size/summary.parquet",
        effects=OUT + "/finite_size/effects.parquet",
    output:
        **figure_files("finite_size"),
    params:
        *reads(stages.DrawFiniteSize),
    script:
        "../scripts/draw_figures.py"
