# Inherent states.


rule quench:
    """The inherent state of every stored frame."""
    input:
        [inherent_frames(run) for kind in ("dense", "long", "aging") for run in PLAN.runs(kind)],


rule quench_frames:
    """Minimise the energy of each frame of a segment."""
    input:
        f"{OUT}/md/{{kind}}/{RUN}/{{segment}}.gsd",
    output:
        frames=f"{OUT}/quench/{{kind}}/{RUN}/{{segment}}.gsd",
        energies=f"{OUT}/quench/{{kind}}/{RUN}/{{segment}}.parquet",
    params:
        *reads(stages.QuenchFrames),
    script:
        "../scripts/quench_frames.py"
