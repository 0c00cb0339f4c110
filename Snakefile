# softdyn: from molecular dynamics to a fitted model of glassy dynamics.
#   snakemake --cores N [--configfile config/quick.yaml] [stage]
# The files below follow the flow of data. Each begins with the target that runs its stage.


include: "workflow/rules/settings.smk"
include: "workflow/rules/paths.smk"
include: "workflow/rules/md.smk"
include: "workflow/rules/quench.smk"
include: "workflow/rules/rearrangements.smk"
include: "workflow/rules/dynamics.smk"
include: "workflow/rules/published.smk"


if PROBLEMS_OF_THE_FITS:

    include: "workflow/rules/refusal.smk"

else:

    include: "workflow/rules/structure.smk"
    include: "workflow/rules/softness.smk"
    include: "workflow/rules/fits.smk"
    include: "workflow/rules/trsp.smk"
    include: "workflow/rules/heterogeneity.smk"
    include: "workflow/rules/aging.smk"
    include: "workflow/rules/summary.smk"
    include: "workflow/rules/figures.smk"
    include: "workflow/rules/report.smk"
    include: "workflow/rules/finite_size.smk"

    LAST_STAGES = [rules.summary, rules.scorecard, rules.figures] + [rules.export] * (not PLAN.start)
    EVERYTHING = [*(stage.input for stage in LAST_STAGES), rules.write_report.output]


if PLAN.start:

    include: "workflow/rules/measurements.smk"


rule all:
    default_target: True
    input:
        refuse if PROBLEMS_OF_THE_FITS else EVERYTHING,


onstart:
    BEFORE_THE_FIRST_JOB.claim_the_folder()
