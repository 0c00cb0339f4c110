"""The inherent states of one segment."""

from functools import partial
from pathlib import Path

from softdyn.md.potential import as_liquid
from softdyn.runner.job import running
from softdyn.runner.segments import engine_for
from softdyn.runner.stages import QuenchFrames
from softdyn.steps.quench import Quencher
from softdyn.trajectory.formats.sources import files_of
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.store.resuming import kept_until_done

with running(globals(), QuenchFrames) as job:
    frames = FrameSeries(job.input)
    reads = job.reads
    lammps_file = reads.entry.quench_with if reads.entry else None
    _, length_unit = reads.lammps_input or ([], 1.0)
    # A user's whole run is one segment, so its frames go to the threads whole, and it resumes frame by frame.
    by_frames = reads.entry is not None and (lammps_file is not None or reads.engine == "builtin")
    engine = None if by_frames else partial(engine_for, job, frames)
    topology = (
        files_of(reads.entry.topology or reads.entry.path, reads.entry.columns)[0] if reads.entry else None
    )
    quencher = Quencher(
        as_liquid(reads.liquid),
        lammps_file,
        length_unit,
        reads.force_tolerance,
        reads.max_steps,
        engine,
        topology,
    )
    if by_frames:
        with kept_until_done(Path(job.output.frames).with_name(".minima")) as minima:
            table = quencher.write(frames, job.output.frames, job.workers(job.threads), minima)
    else:
        table = quencher.write(frames, job.output.frames, job.workers())
    job.write(job.output.energies, job.labelled(table))
