"""The pushes at each temperature, and the displacements that they should add up to."""

from softdyn.fitting.pushes import fit_pushes
from softdyn.runner.job import running
from softdyn.runner.stages import FitPushes
from softdyn.steps.pushes import inherent_moves

with running(globals(), FitPushes) as job:
    reads = job.reads
    sums = job.tables("pushes", "hops", "moves")
    choices = reads.temperature, reads.threshold, reads.resamples, reads.refits
    job.write(job.output.pushes, fit_pushes(sums["pushes"], sums["hops"], *choices, job.rng()))
    job.write(job.output.moves, inherent_moves(sums["moves"], reads.resamples, job.rng("moves")))
