# These settings serve for the liquid's dynamics alone. Any other target says what it would need.

from softdyn.settings.files import refusal


def refuse(wildcards):
    stop(str(refusal(PROBLEMS_OF_THE_FITS)))


STAGES = "structure softness fits trsp heterogeneity aging summary scorecard export figures"

for target in (*STAGES.split(), "first_look", "finite_size"):

    rule:
        name:
            target
        input:
            refuse,
