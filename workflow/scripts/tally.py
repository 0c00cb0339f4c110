"""The sums of one dense run that the fits need."""

from softdyn.artifacts import frame_rows, read_batches
from softdyn.fitting.tallies import TABLES, KickWindow, Tallies, scale_of
from softdyn.pipeline.job import running
from softdyn.trajectory.store import FrameSeries

with running(globals()) as job:
    frames, blocks, hop = FrameSeries(job.input.frames), job["fits.blocks"], job["rearrangements"]
    large = frames.types == 0
    bins = scale_of(batch["softness"] for batch in read_batches(job.input.scale))
    own = scale_of(batch["softness"] for path in job.input.softness for batch in read_batches(path))
    tallies = Tallies(len(frames), blocks, first_group=int(job.wildcards.replica) * blocks)
    for events in read_batches(job.input.events):
        tallies.add_events(events)
    softness, p_hop = (
        frame_rows(job.input.softness, "softness", large.sum()),
        frame_rows([job.input.p_hop], "p_hop", large.sum()),
    )
    rows = job.progress(
        zip((frame[large] for frame in frames), softness, p_hop, strict=True), len(frames), "frames"
    )
    window = KickWindow(hop["half_window"], job["fits.background_distance"]) if job["kicks"] else None
    tallies.add_frames(rows, frames.box, hop["threshold"], bins, own.centre, window)
    for name in TABLES:
        job.write(job.output[name], tallies.table(name, job.temperature))
