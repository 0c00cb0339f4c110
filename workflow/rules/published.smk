# The liquid beside published data.

from pathlib import Path


def published_files(wildcards):
    folder = SETTINGS.published.folder
    return stamped(sorted(Path(folder).glob("kablj_prl_2022_*.dat")) if folder else [])


rule published:
    """U/N, the MSD, F_s and g(r) at every temperature; at T = 0.45, with the published values."""
    input:
        OUT + "/published/comparison.parquet",


rule compare_published:
    """Bring the published curves to this run's times and bins."""
    input:
        dynamics=rules.dynamics.input,
        energies=[] if SETTINGS.trajectories else segment_files("md", PLAN.runs("long"), ".parquet"),
    output:
        OUT + "/published/comparison.parquet",
    log:
        OUT + "/logs/compare_published.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=SHORT,
    params:
        uses("seed md.density published.folder heterogeneity.blocks heterogeneity.resamples"),
        published_files,
    script:
        "../scripts/compare_published.py"
