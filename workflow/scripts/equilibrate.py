"""One segment of melting and equilibration."""

from softdyn.md import protocols
from softdyn.pipeline.job import running
from softdyn.pipeline.segments import bath, remixed, simulate
from softdyn.pipeline.stages import Equilibrate
from softdyn.trajectory.store import read_restart

with running(globals(), Equilibrate) as job:
    if job.input.start:
        state = read_restart(job.input.start)
    else:
        lattice = protocols.lattice_state(job.reads.particles, job.reads.density, job.rng("lattice"))
        state = remixed(job, lattice, job.reads.melt_time, bath(job, job.reads.melt_temperature, "melt"))
    simulate(job, state, bath(job, job.at.temperature, "thermostat"))
