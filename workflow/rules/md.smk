# Molecular dynamics, in segments that each start from the last one's restart file.

from softdyn.jobs import importing, md


def segment_outputs(kind):
    stem = f"{OUT}/md/{kind}/{RUN}/{{segment}}"
    return {"frames": f"{stem}.gsd", "energies": f"{stem}.parquet", "restart": f"{stem}.restart.gsd"}


def last_restart(run):
    return segment_files("md", [run], ".restart.gsd")[-1]


def starting_state(kind=None):
    """The segment before, or else the end of the equilibration that this run grows from."""

    def find(wildcards):
        run, index = run_of(wildcards, kind), int(wildcards.segment)
        if index:
            return f"{OUT}/md/{run.folder}/{index - 1:04}.restart.gsd"
        if run.kind == "second":
            first = run._replace(kind="aging", temperature=min(SETTINGS.aging.temperatures))
            return segment_files("md", [first], ".restart.gsd")[PLAN.segment_count(run) - 1]
        parent = PLAN.warmer(run) if run.kind == "equilibration" else parent_of(run)
        return last_restart(parent) if parent else []

    return find


def parent_of(run):
    if run.kind == "aging":  # all from replica 0, so that md.replicas does not matter; each is remixed first
        return Run("equilibration", SETTINGS.aging.start_temperature, 0)
    if run.kind == "jump":
        return Run("equilibration", PLAN.jumps[run], 0)
    return run._replace(kind="equilibration")


def check_of(run):
    return f"{OUT}/md/{parent_of(run).folder}/check.parquet"


rule md:
    """Every simulation, or the import of every trajectory."""
    input:
        [thermal_frames(run) for kind in KINDS[1:] for run in PLAN.runs(kind)],


rule equilibrate:
    """Hold the liquid at temperature. It starts as a melted lattice, or as md.start says."""
    input:
        start=starting_state("equilibration"),
    output:
        **segment_outputs("equilibration"),
    log:
        LOGS + "/equilibrate/T{temperature}_r{replica}_{segment}.log",
    priority: priority_of("equilibrate")
    threads: threads_of("equilibrate")
    resources:
        **request("equilibrate"),
    params:
        *reads(md.Equilibrate),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule check_equilibrium:
    """Measure τ_α and the mean energy over the second half of the equilibration."""
    input:
        frames=lambda w: thermal_frames(run_of(w, "equilibration")),
        energies=lambda w: segment_files("md", [run_of(w, "equilibration")], ".parquet"),
    output:
        f"{OUT}/md/equilibration/{RUN}/check.parquet",
    log:
        LOGS + "/check_equilibrium/T{temperature}_r{replica}.log",
    threads: 1
    resources:
        **request("check_equilibrium"),
    params:
        *reads(md.CheckEquilibrium),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


for name, kinds, step in (("produce", "dense|long", md.Produce), ("fork", r"fork\d+", md.Fork)):

    rule:
        """NVE at replica 0's mean thermostatted energy, so that all replicas share one temperature."""
        name:
            name
        input:
            start=starting_state(),
            equilibrated=lambda w: check_of(run_of(w)),
            target=lambda w: check_of(run_of(w)._replace(replica=0)),
        output:
            **segment_outputs("{kind}"),
        log:
            f"{LOGS}/{name}/{{kind}}_T{{temperature}}_r{{replica}}_{{segment}}.log",
        wildcard_constraints:
            kind=kinds,
        priority: priority_of(name)
        threads: threads_of(name)
        resources:
            **request(name),
        params:
            *reads(step),
        run:
            run_job(rule, input, output, params, wildcards, threads, log)


rule age:
    """Remix the hot liquid, then hold it at a lower temperature."""
    input:
        start=starting_state("aging"),
        equilibrated=lambda w: check_of(run_of(w, "aging")),
    output:
        **segment_outputs("aging"),
    log:
        LOGS + "/age/T{temperature}_r{replica}_{segment}.log",
    priority: priority_of("age")
    threads: threads_of("age")
    resources:
        **request("age"),
    params:
        *reads(md.Age),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule jump:
    """Change the thermostat's temperature, from an equilibrium or from the end of a quench."""
    input:
        start=starting_state(),
        equilibrated=lambda w: check_of(run_of(w)) if w.kind == "jump" else [],
    output:
        **segment_outputs("{kind}"),
    log:
        LOGS + "/jump/{kind}_T{temperature}_r{replica}_{segment}.log",
    wildcard_constraints:
        kind="jump|second",
    priority: priority_of("jump")
    threads: threads_of("jump")
    resources:
        **request("jump"),
    params:
        *reads(md.Jump),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)


rule import_trajectory:
    """Check a user's trajectory and copy it, unwrapped and in id order."""
    output:
        frames=f"{OUT}/md/imported/{RUN}/{{segment}}.gsd",
        steps=f"{OUT}/md/imported/{RUN}/{{segment}}.parquet",
    log:
        LOGS + "/import_trajectory/T{temperature}_r{replica}_{segment}.log",
    threads: 1
    resources:
        **request("import_trajectory"),
    params:
        *reads(importing.ImportTrajectory),
    run:
        run_job(rule, input, output, params, wildcards, threads, log)
