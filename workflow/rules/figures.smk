# Figures, each drawn from tables alone.

PALETTE = {
    "temperatures": sorted(
        {
            *PLAN.temperatures("dense"),
            *PLAN.temperatures("long"),
            *PLAN.model_temperatures,
            *SETTINGS.aging.temperatures,
        }
    )
}


rule draw_fits:
    """The measured quantities, and their fits."""
    input:
        parameters=rules.fit_model.output.parameters,
        curves=rules.fit_model.output.curves,
        snapshot=rules.export_liquid.output.snapshot,
    output:
        **figure_files("01_rates 02_mean_and_correlation 03_kicks liquid"),
    log:
        OUT + "/logs/draw_fits.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("descriptor.kind"),
        PALETTE,
    script:
        "../scripts/draw_figures.py"


rule draw_comparison:
    """MD beside the models."""
    input:
        parameters=rules.fit_model.output.parameters,
        heterogeneity=HETEROGENEITY,
        comparison=rules.published.input,
    output:
        **figure_files(
            "04_overlap 05_heterogeneity 06_length_against_onset 07_weak_facilitation 12_single_site relaxation"
        ),
    log:
        OUT + "/logs/draw_comparison.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("descriptor.kind"),
        PALETTE,
    script:
        "../scripts/draw_figures.py"


rule draw_aging:
    """Aging of the mean softness."""
    input:
        aging=AGING,
    output:
        **figure_files("08_aging"),
    log:
        OUT + "/logs/draw_aging.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("descriptor.kind"),
        PALETTE,
    script:
        "../scripts/draw_figures.py"


rule draw_checks:
    """The checks of the model."""
    input:
        checks=OUT + "/trsp/checks.parquet",
    output:
        **figure_files("09_detailed_balance 10_mean_check 11_correlation_check"),
    log:
        OUT + "/logs/draw_checks.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("descriptor.kind"),
        PALETTE,
    script:
        "../scripts/draw_figures.py"


rule draw_collapses:
    """The collapses behind ξ4."""
    input:
        heterogeneity=HETEROGENEITY,
    output:
        **figure_files("13_collapse_md 14_collapse_trsp 15_collapse_weak 16_collapse_weakest"),
    log:
        OUT + "/logs/draw_collapses.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("descriptor.kind"),
        PALETTE,
    script:
        "../scripts/draw_figures.py"


rule figures:
    """Every figure, as PDF and PNG."""
    input:
        rules.draw_fits.output,
        rules.draw_comparison.output,
        rules.draw_aging.output,
        rules.draw_checks.output,
        rules.draw_collapses.output,
