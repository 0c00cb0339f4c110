"""MSD, F_s, τ_α and g(r) at every temperature."""

import pandas as pd

from softdyn.heterogeneity.estimates import relaxation
from softdyn.heterogeneity.pair_structure import pair_structure
from softdyn.heterogeneity.particles import displacements, self_dynamics
from softdyn.pipeline.job import running
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.timing import time_pairs

with running(globals()) as job:
    blocks, moves, shells = job["heterogeneity.blocks"], [], []
    runs = zip(job["runs"], map(FrameSeries, job.frames_by_run()), strict=True)
    for (temperature, replica, interval), frames in job.progress(runs, len(job["runs"]), "runs"):
        pairs = time_pairs(frames.steps, interval)
        sums = self_dynamics(
            displacements(frames, pairs, blocks, replica * blocks), frames.types, pairs.times
        )
        moves.append(pd.DataFrame(sums).assign(temperature=temperature))
        shells.append(
            pair_structure(frames, pairs.origins, blocks, replica * blocks).assign(temperature=temperature)
        )
    job.write(
        job.output[0],
        relaxation(pd.concat(moves), pd.concat(shells), job["heterogeneity.resamples"], job.rng()),
    )
