"""p_hop, events and their mean duration for one dense run."""

from softdyn.core.errors import located
from softdyn.rearrangements.events import mean_duration
from softdyn.rearrangements.hop import require_windows
from softdyn.runner.job import running
from softdyn.runner.stages import FindRearrangements
from softdyn.steps.fields import Fields
from softdyn.steps.rearrangements import event_table, p_hop_rows
from softdyn.trajectory.store import FrameSeries

with running(globals(), FindRearrangements) as job:
    reads = job.reads
    run = Fields(
        FrameSeries(job.input),
        {"p_hop": [job.output.p_hop], "events": [job.output.events]},
        reads.diameter or 1.0,
    )
    with located(reads.origin):
        require_windows(run.frames.steps, reads.half_window)
    job.write_batches(
        job.output.p_hop, run.table("p_hop", p_hop_rows(run.frames, reads.half_window, job.workers()))
    )
    job.write_batches(job.output.events, event_table(run, reads.threshold))
    count, frames_each = mean_duration(run.events())
    duration = frames_each * reads.runs[0].frame_interval
    job.write(job.output.duration, job.labelled({"events": [count], "duration": [duration]}))
