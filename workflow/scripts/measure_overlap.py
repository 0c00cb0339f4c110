"""Overlap moments of the long runs at one temperature, of inherent and of thermal frames."""

from softdyn.runner.inputs import runs_by_temperature
from softdyn.runner.job import running
from softdyn.runner.stages import MeasureOverlap
from softdyn.steps.overlap import overlap_sums
from softdyn.trajectory.store import series_by_run

with running(globals(), MeasureOverlap) as job:
    (runs,) = runs_by_temperature(job.reads.runs, job.input.inherent)
    thermal = series_by_run(job.input.thermal)
    job.write_all(overlap_sums(runs, job.reads.threshold, job.reads.blocks, job.workers(), thermal))
