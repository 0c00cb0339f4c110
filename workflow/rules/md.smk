# Molecular dynamics, in segments that each start from the last one's restart file.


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
        parent = PLAN.warmer(run) if run.kind == "equilibration" else parent_of(run)
        return last_restart(parent) if parent else []

    return find


def parent_of(run):
    if run.kind == "aging":  # all from replica 0, so that md.replicas does not matter; each is remixed first
        return Run("equilibration", SETTINGS.aging.start_temperature, 0)
    return run._replace(kind="equilibration")


def check_of(run):
    return f"{OUT}/md/{parent_of(run).folder}/check.parquet"


rule md:
    """Every simulation, or the import of every trajectory."""
    input:
        [thermal_frames(run) for kind in ("dense", "long", "aging") for run in PLAN.runs(kind)],


rule equilibrate:
    """Hold the liquid at temperature. It starts as a melted lattice, or as md.start says."""
    input:
        keep_finished_work,
        start=starting_state("equilibration"),
    output:
        **segment_outputs("equilibration"),
    params:
        *reads(stages.Equilibrate),
    script:
        "../scripts/equilibrate.py"


rule check_equilibrium:
    """Measure τ_α and the mean energy over the second half of the equilibration."""
    input:
        frames=lambda w: thermal_frames(run_of(w, "equilibration")),
        energies=lambda w: segment_files("md", [run_of(w, "equilibration")], ".parquet"),
    output:
        f"{OUT}/md/equilibration/{RUN}/check.parquet",
    params:
        *reads(stages.CheckEquilibrium),
    script:
        "../scripts/check_equilibrium.py"


for name, kinds, stage in (("produce", "dense|long", stages.Produce), ("fork", r"fork\d+", stages.Fork)):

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
        wildcard_constraints:
            kind=kinds,
        params:
            *reads(stage),
        script:
            "../scripts/produce.py"


rule age:
    """Remix the hot liquid, then hold it at a lower temperature."""
    input:
        start=starting_state("aging"),
        equilibrated=lambda w: check_of(run_of(w, "aging")),
    output:
        **segment_outputs("aging"),
    params:
        *reads(stages.Age),
    script:
        "../scripts/age.py"


rule import_trajectory:
    """Check a user's trajectory and copy it, unwrapped and in id order."""
    input:
        keep_finished_work,
    output:
        frames=f"{OUT}/md/imported/{RUN}/{{segment}}.gsd",
        steps=f"{OUT}/md/imported/{RUN}/{{segment}}.parquet",
    params:
        *reads(stages.ImportTrajectory),
    script:
        "../scripts/import_trajectory.py"
