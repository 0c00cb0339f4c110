# With the setting `measurements`, another run's tables stand in for the rules that would make them.
# Other rules must ask for these by path: `rules.x.output` would tie them to the rule that simulates.

from softdyn.jobs import summary
from softdyn.runner.start import OF_THE_LIQUID

MAKING = [rule.name for rule in workflow.rules]
TAKEN = {"liquid": OF_THE_LIQUID} | {name: [name] for name in PLAN.taken_models}

for what, tables in TAKEN.items():

    rule:
        name:
            f"take_{what}"
        output:
            **{name: [f"{OUT}/{file}" for file in PLAN.start.files([name])] for name in tables},
        log:
            f"{LOGS}/take_{what}.log",
        threads: 1
        resources:
            **request(f"take_{what}"),
        params:
            *reads(summary.Take),
        run:
            run_job(rule, input, output, params, wildcards, threads, log)

    for other in MAKING:
        workflow.ruleorder(f"take_{what}", other)


def refuse_to_simulate(wildcards):
    stop(f"this target needs the frames, which measurements do not hold. {COSTS.of_simulating()}")


rule no_frames:
    """Snakemake comes here for any frame that a target needs."""
    input:
        refuse_to_simulate,
    output:
        OUT + "/{stage,md|quench}/{run}.gsd",
