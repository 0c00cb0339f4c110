"""One segment of a dense or long NVE run."""

from softdyn.md import protocols
from softdyn.pipeline.job import running
from softdyn.pipeline.segments import simulate
from softdyn.pipeline.stages import Produce
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.store import read_restart

with running(globals(), Produce) as job:
    state = read_restart(job.input.start)
    if job.at.segment == 0:  # new velocities part the dense run from the long one
        state = protocols.thermalised(state, job.at.temperature, job.rng())
    energy = float(read_columns(job.input.target)["total_energy"][0])
    simulate(job, state, None, energy, max(1, round(job.reads.energy_interval / job.reads.timestep)))
