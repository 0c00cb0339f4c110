"""The sums of one dense run that the fits need."""

from softdyn.fitting.tallies import KickWindow
from softdyn.runner.job import running
from softdyn.runner.stages import Tally
from softdyn.steps.fields import Fields
from softdyn.steps.tallies import bins_of, tally_run
from softdyn.storage.artifacts import stored_rows
from softdyn.trajectory.store import FrameSeries

with running(globals(), Tally) as job:
    reads = job.reads
    hop = reads.rearrangements
    files = {"softness": job.input.softness, "p_hop": [job.input.p_hop], "events": [job.input.events]}
    run = Fields(FrameSeries(job.input.frames), files)
    bins = bins_of(stored_rows(job.input.scale, "softness"))
    window = KickWindow(hop.half_window, reads.background_distance) if reads.kicks else None
    blocks = reads.blocks, job.at.replica, reads.replicas
    tables, block_length = tally_run(
        run, job.at.temperature, hop.threshold, bins, window, *blocks, job.workers()
    )
    job.write_all(tables)
    job.write(
        job.output.blocks, job.labelled({"quantity": ["block_in_relaxation_times"], "value": [block_length]})
    )
