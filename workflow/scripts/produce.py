"""One segment of a dense or long NVE run."""

from softdyn.artifacts import read_columns
from softdyn.md import protocols
from softdyn.pipeline.job import running
from softdyn.pipeline.segments import simulate
from softdyn.trajectory.store import read_restart

with running(globals()) as job:
    state = read_restart(job.input.start)
    if int(job.wildcards.segment) == 0:  # new velocities part the dense run from the long one
        state = protocols.thermalised(state, job.temperature, job.rng())
    simulate(job, state, energy=float(read_columns(job.input.target)["total_energy"][0]))
