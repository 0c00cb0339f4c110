"""The dense runs at one temperature: their overlap by first hops, and what their rearrangements are like."""

from softdyn.runner.inputs import runs_by_temperature
from softdyn.runner.job import running
from softdyn.runner.stages import MeasureHops
from softdyn.steps.overlap import hop_sums
from softdyn.storage.artifacts import read_columns

with running(globals(), MeasureHops) as job:
    reads = job.reads
    (runs,) = runs_by_temperature(reads.runs, job.input.frames)
    job.write_all(
        hop_sums(runs, map(read_columns, job.input.events), reads.half_window, reads.threshold, reads.blocks)
    )
