"""The measured τ_α and mean energy of one equilibration."""

import numpy as np

from softdyn.liquid.dynamics import late_relaxation_time
from softdyn.md import health, protocols, tiling
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import CheckEquilibrium
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.reader import read_trajectory
from softdyn.trajectory.store import FrameSeries

with running(globals(), CheckEquilibrium) as job:
    frames = FrameSeries(job.input.frames)
    interval = (frames.steps[1] - frames.steps[0]) * job.reads.timestep
    duration, tau = len(frames) * interval, late_relaxation_time(frames, interval)
    health.require_equilibrated(duration, tau, job.reads.min_relaxation_times)
    energies = np.concatenate([read_columns(path)["potential_energy"] for path in job.input.energies])
    late = energies[len(energies) // 2 :]
    row = {
        "duration": [duration],
        "relaxation_time": [tau],
        "potential_energy": [late.mean()],
        "total_energy": [protocols.mean_total_energy(late, job.at.temperature, len(frames.types))],
    }
    if job.reads.start:
        small = read_trajectory([path for path, _, _ in job.reads.start]).types
        if (copies := tiling.copies_along(len(frames.types), len(small))) > 1:
            measured = (frames[k] for k in range(len(frames) // 2, len(frames)))
            row["copy_likeness"] = [
                np.mean([tiling.likeness(x, frames.types, frames.box, copies) for x in measured])
            ]
            job.log(f"likeness of the {copies**3} copies: {row['copy_likeness'][0]:.3f}", show=True)
            tiling.require_unlike(row["copy_likeness"][0])
    job.write(job.output[0], job.labelled(row))
