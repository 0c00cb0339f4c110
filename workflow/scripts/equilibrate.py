"""One segment of melting and equilibration."""

from softdyn.md import protocols
from softdyn.md.potential import as_liquid
from softdyn.md.tiling import tiled
from softdyn.runner.job import running
from softdyn.runner.segments import bath, given_start, remixed, simulate
from softdyn.runner.stages import Equilibrate
from softdyn.trajectory.store import read_restart
from softdyn.trajectory.store.reference_states import size_for, state_at_rest

with running(globals(), Equilibrate) as job:
    reads = job.reads
    liquid = as_liquid(reads.liquid)
    if job.at.segment:
        state = read_restart(job.input.start)
    elif job.input.start or reads.start or reads.reference:
        if reads.reference:
            shipped = state_at_rest(reads.reference, size_for(reads.particles))
            given = tiled(shipped.positions, shipped.types, shipped.box, reads.particles, reads.density)
        elif reads.start:
            given = given_start(reads.start, reads.particles, reads.density, liquid)
        else:
            given = read_restart(job.input.start)
        state = protocols.thermalised(given, job.at.temperature, job.rng("velocities"))
    else:
        lattice = protocols.lattice_state(
            reads.particles, reads.density, job.rng("lattice"), liquid.fraction_b
        )
        state = remixed(job, lattice, reads.melt_time, bath(job, reads.melt_temperature, "melt"))
    simulate(job, state, bath(job, job.at.temperature, "thermostat"))
