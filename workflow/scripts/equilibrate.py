"""One segment of melting and equilibration."""

from softdyn.md import protocols
from softdyn.pipeline.job import running
from softdyn.pipeline.segments import bath, engine_for, simulate
from softdyn.trajectory.store import read_restart

with running(globals()) as job:
    if job.input.start:
        state = read_restart(job.input.start)
    else:
        state = protocols.lattice_state(job["md.particles"], job["md.density"], job.rng("lattice"))
        steps, hot = (
            round(job["md.melt_time"] / job["md.timestep"]),
            bath(job, job["md.melt_temperature"], "melt"),
        )
        state = protocols.reheated(engine_for(job, state), state, steps, job["md.timestep"], hot)
        state = protocols.thermalised(state, job.temperature, job.rng("velocities"))
    simulate(job, state, bath(job, job.temperature, "thermostat"))
