"""The inherent energy of every run against time."""

from softdyn.findings.steadiness import steadiness
from softdyn.runner.job import running
from softdyn.runner.stages import FollowEnergy
from softdyn.storage.artifacts import read_table

with running(globals(), FollowEnergy) as job:
    quenches = read_table(job.input.quenches)
    energies = read_table(job.input.energies)
    job.write(job.output[0], steadiness(quenches, energies, job.reads.timestep))
