# The lattice models in equilibrium.

from softdyn.jobs import trsp

MODEL_TABLES = ("overlap", "transitions", "field", "diagnostics")


def fits_of(source, table):
    """The paper's fits, and for the measured model what replaces some of them."""
    is_measured = PLAN.models[source].base == MEASURED
    folders = ["fits", "fits/measured"] if is_measured else ["fits"]
    return [f"{OUT}/{folder}/{table}.parquet" for folder in folders]


def pushes_of(source):
    return [] if PLAN.models[source].pushes is None else [OUT + "/fits/pushes.parquet"]


rule trsp:
    """Every model at every temperature, and the checks of the full one."""
    input:
        [model_files(source, "overlap") for source in PLAN.models],
        OUT + "/trsp/checks.parquet",


rule run_model:
    """Independent Gillespie runs of one model at one temperature."""
    input:
        fits=lambda w: fits_of(w.source, "parameters") if PLAN.has_own_fits else [PARAMETERS],
        pushes=lambda w: pushes_of(w.source),
    output:
        **{name: [f"{OUT}/trsp/{{source}}/T{{temperature}}/{name}.parquet"] for name in MODEL_TABLES},
    log:
        LOGS + "/run_model/{source}_T{temperature}.log",
    threads: 1
    resources:
        **request("run_model"),
    params:
        *reads(trsp.RunModel),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule run_refits:
    """Shorter runs with each set of refitted parameters, which carry the fits' errors into the model's."""
    input:
        fits=lambda w: fits_of(w.source, "parameters"),
        refits=lambda w: fits_of(w.source, "refits"),
    output:
        OUT + "/trsp/{source}/T{temperature}/refits.parquet",
    log:
        LOGS + "/run_refits/{source}_T{temperature}.log",
    threads: 1
    resources:
        **request("run_refits"),
    params:
        *reads(trsp.RunRefits),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


def shared_files(table, refitted=False):
    sharing = PLAN.sharing_a_history(MEASURED, refitted)
    return [f"{OUT}/trsp/{source.name}/T{{temperature}}/{table}.parquet" for source in sharing]


# The measured model's events are run once, and counted for each source that shares them.
if MEASURED in PLAN.models:
    PUSHES = pushes_of(DISPLACED) if DISPLACED in PLAN.models else []

    use rule run_model as run_measured with:
        input:
            fits=fits_of(MEASURED, "parameters"),
            pushes=PUSHES,
        output:
            **{name: shared_files(name) for name in MODEL_TABLES},
        log:
            LOGS + "/run_measured/T{temperature}.log",

    use rule run_refits as refit_measured with:
        input:
            fits=fits_of(MEASURED, "parameters"),
            refits=fits_of(MEASURED, "refits"),
            pushes=PUSHES,
        output:
            shared_files("refits", refitted=True),
        log:
            LOGS + "/refit_measured/T{temperature}.log",

    ruleorder: run_measured > run_model
    ruleorder: refit_measured > run_refits


rule switch_on:
    """Go from the paper's model to the measured one a change at a time, and try a larger lattice and range."""
    input:
        lambda w: fits_of(MEASURED, "parameters"),
    output:
        OUT + "/trsp/steps/T{temperature}_{source}.parquet",
    log:
        LOGS + "/switch_on/{source}_T{temperature}.log",
    threads: 1
    resources:
        **request("switch_on"),
    params:
        *reads(trsp.SwitchOn),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule check_model:
    """Test detailed balance, and that the mean and correlation function are stationary."""
    input:
        parameters=lambda w: PARAMETERS,
        transitions=model_files("trsp", "transitions"),
        field=model_files("trsp", "field"),
    output:
        OUT + "/trsp/checks.parquet",
    log:
        LOGS + "/check_model.log",
    threads: 1
    resources:
        **request("check_model"),
    params:
        *reads(trsp.CheckModel),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
