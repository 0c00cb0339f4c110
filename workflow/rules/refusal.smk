# These settings serve for the liquid's dynamics alone. Any other target says what it would need.

from softdyn.settings.files import refusal


def refuse(wildcards):
    stop(str(refusal(PROBLEMS_OF_THE_FITS)))


STAGES = "structure softness fits trsp heterogeneity aging summary scorecard export figures finite_size"
STAGES += " first_look"

for target in STAGES.split():

    rule:
        name:
            target
        input:
            refuse,
