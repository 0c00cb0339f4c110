"""The sums of a few of a dense run's frames, under each retrained softness."""

from softdyn.runner.job import running
from softdyn.runner.stages import Tally
from softdyn.softness.model import SoftnessModel
from softdyn.steps.fields import Fields
from softdyn.steps.tallies import bins_of, models_in, tally_retrained
from softdyn.storage.artifacts import read_table, stored_rows
from softdyn.trajectory.store import FrameSeries

with running(globals(), Tally) as job:
    hop = job.reads.rearrangements
    run = Fields(FrameSeries(job.input.frames), {"p_hop": [job.input.p_hop], "events": [job.input.events]})
    models = models_in(SoftnessModel.load(job.input.model), read_table(job.input.retrained))
    bins = bins_of(stored_rows(job.input.scale, "softness"))
    far = job.reads.background_distance if job.reads.kicks else None
    place = job.at.temperature, job.at.replica
    job.write_all(
        tally_retrained(run, models, *place, hop.half_window, hop.threshold, bins, far, job.workers())
    )
