# Molecular dynamics, in segments that each start from the last one's restart file.


rule md:
    """Every simulation, or the import of every trajectory."""
    input:
        [thermal_frames(run) for kind in ("dense", "long", "aging") for run in PLAN.runs(kind)],


rule equilibrate:
    """Melt a lattice, then hold it at temperature."""
    input:
        start=starting_state("equilibration"),
    output:
        frames=f"{OUT}/md/equilibration/{RUN}/{{segment}}.gsd",
        energies=f"{OUT}/md/equilibration/{RUN}/{{segment}}.parquet",
        restart=f"{OUT}/md/equilibration/{RUN}/{{segment}}.restart.gsd",
    log:
        OUT + "/logs/equilibrate/T{temperature}_r{replica}_{segment}.log",
    priority: EARLY
    threads: 1
    resources:
        **gpus_for(SETTINGS.md.engine),
        mem_mb=MEMORY,
        runtime=minutes_for(COSTS.simulation, "equilibration"),
    params:
        uses(
            "seed md.engine md.particles md.density md.timestep md.melt_temperature md.melt_time md.thermostat_time"
        ),
        segment_of("equilibration"),
    script:
        "../scripts/equilibrate.py"


rule check_equilibrium:
    """Measure τ_α and the mean energy over the second half of the equilibration."""
    input:
        frames=lambda w: thermal_frames(run_of(w, "equilibration")),
        energies=lambda w: segment_files("md", [run_of(w, "equilibration")], ".parquet"),
    output:
        f"{OUT}/md/equilibration/{RUN}/check.parquet",
    log:
        OUT + "/logs/check_equilibrium/T{temperature}_r{replica}.log",
    priority: EARLY
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("md.timestep"),
    script:
        "../scripts/check_equilibrium.py"


rule produce:
    """NVE at replica 0's mean thermostatted energy, so that all replicas share one temperature."""
    input:
        start=starting_state(),
        equilibrated=lambda w: check_of(run_of(w)),
        target=lambda w: check_of(run_of(w)._replace(replica=0)),
    output:
        frames=f"{OUT}/md/{{kind}}/{RUN}/{{segment}}.gsd",
        energies=f"{OUT}/md/{{kind}}/{RUN}/{{segment}}.parquet",
        restart=f"{OUT}/md/{{kind}}/{RUN}/{{segment}}.restart.gsd",
    log:
        OUT + "/logs/produce/{kind}_T{temperature}_r{replica}_{segment}.log",
    wildcard_constraints:
        kind="dense|long",
    priority: urgency
    threads: 1
    resources:
        **gpus_for(SETTINGS.md.engine),
        mem_mb=MEMORY,
        runtime=minutes_for(COSTS.simulation),
    params:
        uses("seed md.engine md.timestep md.energy_interval"),
        segment_of(),
    script:
        "../scripts/produce.py"


rule age:
    """Remix the hot liquid, then hold it at a lower temperature."""
    input:
        start=starting_state("aging"),
        equilibrated=lambda w: check_of(run_of(w, "aging")),
    output:
        frames=f"{OUT}/md/aging/{RUN}/{{segment}}.gsd",
        energies=f"{OUT}/md/aging/{RUN}/{{segment}}.parquet",
        restart=f"{OUT}/md/aging/{RUN}/{{segment}}.restart.gsd",
    log:
        OUT + "/logs/age/T{temperature}_r{replica}_{segment}.log",
    threads: 1
    resources:
        **gpus_for(SETTINGS.md.engine),
        mem_mb=MEMORY,
        runtime=minutes_for(COSTS.simulation, "aging"),
    params:
        uses("seed md.engine md.timestep md.thermostat_time aging.start_temperature"),
        segment_of("aging"),
    script:
        "../scripts/age.py"


rule import_trajectory:
    """Check a user's trajectory and copy it, unwrapped and in id order."""
    output:
        frames=f"{OUT}/md/imported/{RUN}/{{segment}}.gsd",
        steps=f"{OUT}/md/imported/{RUN}/{{segment}}.parquet",
    log:
        OUT + "/logs/import_trajectory/T{temperature}_r{replica}_{segment}.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=minutes_for(COSTS.simulation, "imported"),
    params:
        user_files,
    script:
        "../scripts/import_trajectory.py"
