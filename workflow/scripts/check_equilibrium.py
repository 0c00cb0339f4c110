"""The measured τ_α and mean energy of one equilibration."""

import numpy as np

from softdyn.liquid.dynamics import relaxation_time
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.md import health, protocols, tiling
from softdyn.runner.job import running
from softdyn.runner.stages import CheckEquilibrium
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.reader import read_trajectory
from softdyn.trajectory.store import FrameSeries, reference_states

with running(globals(), CheckEquilibrium) as job:
    frames = FrameSeries(job.input.frames)
    reads = job.reads
    interval = (frames.steps[1] - frames.steps[0]) * reads.timestep
    duration = reads.duration
    particles = len(frames.types)
    if reads.starts_equilibrated:  # too short to measure, so it counts as the end of the shipped run
        earlier, tau, potential = reference_states.equilibration_of(job.at.temperature, particles)
        duration += earlier
    else:
        energies = np.concatenate([read_columns(path)["potential_energy"] for path in job.input.energies])
        waves = wave_numbers_of(frames, reads.liquid is None, reads.wave_number)
        tau = relaxation_time(frames, interval, first=len(frames) // 2, q=waves["A"])
        potential = energies[len(energies) // 2 :].mean()
    health.require_equilibrated(duration, tau, reads.min_relaxation_times)
    row = {
        "duration": [duration],
        "relaxation_time": [tau],
        "potential_energy": [potential],
        "total_energy": [protocols.mean_total_energy(np.array(potential), job.at.temperature, particles)],
    }

    tile = reference_states.size_for(particles) if reads.reference else particles
    if reads.start:
        tile = len(read_trajectory([path for path, _, _ in reads.start]).types)
    if (copies := tiling.copies_along(particles, tile)) > 1:
        measured = (frames[k] for k in range(len(frames) // 2, len(frames)))
        likeness = float(np.mean([tiling.likeness(x, frames.types, frames.box, copies) for x in measured]))
        job.log(f"likeness of the {copies**3} copies: {likeness:.3f}", show=True)
        tiling.require_unlike(likeness)
        row["copy_likeness"] = [likeness]
    job.write(job.output[0], job.labelled(row))
