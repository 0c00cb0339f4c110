"""Shear eight glasses in LAMMPS, train on them, and set softness beside soft modes."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import softdyn

HERE = Path(__file__).absolute().parent
SAMPLES = range(1, 9)


def sheared(sample: int) -> Path:
    dump = Path(f"glass{sample}.dump")
    if not dump.exists():
        lammps = [Path(sys.executable).with_name("lmp"), "-log", "none", "-screen", "none"]
        variables = ["-var", "sample", str(sample), "-var", "here", str(HERE)]
        subprocess.run([*lammps, "-in", HERE / "quasistatic.lmp", *variables], check=True)  # type: ignore[list-item]
    return dump


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as pool:
        dumps = list(pool.map(sheared, SAMPLES))
    training = softdyn.train(dumps)
    scores = training.score(leads=[0, 10, 40], quench_with=HERE / "glass_potential.lmp")
    print(training)
    print(scores.pivot(index="predictor", columns="strain", values=["rank", "rank_error"]).round(3))
    training.save("sheared_model", ovito_frames=0)
