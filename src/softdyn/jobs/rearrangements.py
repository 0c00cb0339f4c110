"""p_hop and events."""

from softdyn.core.errors import located
from softdyn.rearrangements.events import mean_duration
from softdyn.rearrangements.hop import require_windows
from softdyn.runner.job import Job
from softdyn.runner.step import InTheUsersUnit, S, planned, revised
from softdyn.steps.fields import Fields
from softdyn.steps.rearrangements import event_table, p_hop_rows
from softdyn.trajectory.store.frames import FrameSeries


class FindRearrangements(InTheUsersUnit):
    """p_hop, events and their mean duration for one dense run."""

    half_window = S.rearrangements.half_window
    threshold = S.rearrangements.threshold
    runs = planned(lambda plan, at: plan.timed([at.run("dense")]))
    origin = planned(lambda plan, at: plan.origin(at.run("dense")))
    revision = revised(2)

    def run(self, job: Job) -> None:
        run = Fields(
            FrameSeries(job.input),
            {"p_hop": [job.output.p_hop], "events": [job.output.events]},
            self.diameter or 1.0,
        )
        with located(self.origin):
            require_windows(run.frames.steps, self.half_window)
        job.write_batches(
            job.output.p_hop, run.table("p_hop", p_hop_rows(run.frames, self.half_window, job.workers()))
        )
        job.write_batches(job.output.events, event_table(run, self.threshold))
        count, frames_each = mean_duration(run.events())
        duration = frames_each * self.runs[0].frame_interval
        job.write(job.output.duration, job.labelled({"events": [count], "duration": [duration]}))
