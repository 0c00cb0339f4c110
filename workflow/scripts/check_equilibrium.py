"""The measured τ_α and mean energy of one equilibration."""

import numpy as np

from softdyn.liquid.dynamics import late_relaxation_time
from softdyn.md import health, protocols
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import CheckEquilibrium
from softdyn.storage.artifacts import read_columns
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
    job.write(job.output[0], job.labelled(row))
