"""One segment of a dense or long NVE run, or of a fork."""

import numpy as np

from softdyn.md import protocols
from softdyn.runner.job import running
from softdyn.runner.segments import engine_for, simulate
from softdyn.runner.stages import Fork, Produce
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.store import read_restart

with running(globals(), Produce) as job:
    state = read_restart(job.input.start)
    reads = job.reads
    energy = float(read_columns(job.input.target)["total_energy"][0])
    restore_every = max(1, round(reads.energy_interval / reads.timestep))
    if job.at.segment == 0:  # new velocities part the dense run, and each fork, from the long run
        state = protocols.thermalised(state, job.at.temperature, job.rng())
        if isinstance(reads, Fork):
            time = reads.fork_time * read_columns(job.input.equilibrated)["relaxation_time"][0]
            steps = np.append(
                np.arange(0, time / reads.timestep, restore_every), np.ceil(time / reads.timestep)
            )
            engine = engine_for(job, state)
            for sample in protocols.run(
                engine, state, steps, reads.timestep, energy=energy, half_step=reads.half_step
            ):
                state = sample.state
    simulate(job, state, None, energy, restore_every)
