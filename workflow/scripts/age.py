"""One segment of a thermostatted quench."""

from softdyn.artifacts import read_columns
from softdyn.md import protocols
from softdyn.pipeline.job import running
from softdyn.pipeline.segments import bath, engine_for, simulate
from softdyn.trajectory.store import read_restart

REMIXING = 10  # τ_α at the first temperature, which makes each replica a new sample

with running(globals()) as job:
    state = read_restart(job.input.start)
    if int(job.wildcards.segment) == 0:
        check = read_columns(job.input.equilibrated)
        time = min(check["duration"][0], REMIXING * check["relaxation_time"][0])
        steps, hot = round(time / job["md.timestep"]), bath(job, job["aging.start_temperature"], "remix")
        state = protocols.reheated(engine_for(job, state), state, steps, job["md.timestep"], hot)
        state = protocols.thermalised(state, job.temperature, job.rng("velocities"))
    simulate(job, state, bath(job, job.temperature, "thermostat"))
