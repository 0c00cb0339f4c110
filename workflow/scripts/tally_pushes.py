"""The dense runs at one temperature: how far hops go, and how far they push the other particles."""

from softdyn.runner.inputs import runs_by_temperature
from softdyn.runner.job import running
from softdyn.runner.stages import TallyPushes
from softdyn.steps.pushes import tally_pushes
from softdyn.storage.artifacts import read_columns

with running(globals(), TallyPushes) as job:
    reads = job.reads
    (runs,) = runs_by_temperature(reads.runs, job.input.frames)
    job.write_all(tally_pushes(runs, map(read_columns, job.input.events), reads.half_window, reads.blocks))
