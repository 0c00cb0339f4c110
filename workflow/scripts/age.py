"""One segment of a thermostatted quench."""

from softdyn.runner.job import running
from softdyn.runner.segments import bath, remixed, simulate
from softdyn.runner.stages import Age
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.store import read_restart

REMIXING = 10  # τ_α at the first temperature, which makes each replica a new sample

with running(globals(), Age) as job:
    state = read_restart(job.input.start)
    if job.at.segment == 0:
        check = read_columns(job.input.equilibrated)
        time = min(check["duration"][0], REMIXING * check["relaxation_time"][0])
        state = remixed(job, state, time, bath(job, job.reads.start_temperature, "remix"))
    simulate(job, state, bath(job, job.at.temperature, "thermostat"))
