"""The training examples and their structure functions."""

import numpy as np

from softdyn.errors import located
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import StructureFunctions
from softdyn.softness import examples
from softdyn.softness.basis import NAMES
from softdyn.softness.structure import structure_functions
from softdyn.space import analysed
from softdyn.storage.artifacts import frame_rows, read_batches
from softdyn.trajectory.store import series_by_run

with running(globals(), StructureFunctions) as job:
    runs, reads = series_by_run(job.input.frames), job.reads
    quiet = max(1, round(reads.quiet_time / reads.runs[0].frame_interval))
    soft = (examples.soft_examples(read_batches(path), reads.soft_threshold) for path in job.input.events)
    hard = (
        examples.hard_examples(frame_rows([path], "p_hop", len(large)), large, reads.hard_threshold, quiet)
        for path, large in zip(
            job.input.p_hop, (np.flatnonzero(analysed(run.types)) for run in runs), strict=True
        )
    )
    drawn = [examples.draw(kind, reads.examples, job.rng(k)) for k, kind in enumerate((soft, hard))]
    job.log(f"{len(drawn[0])} soft and {len(drawn[1])} hard examples")
    rows, is_soft = examples.balanced(drawn[0], drawn[1], reads.min_examples)
    places, firsts = np.unique(rows[:, :2], axis=0, return_index=True)
    by_frame, features = zip(places, np.split(rows[:, 2], firsts[1:]), strict=True), []
    for (run, frame), chosen in job.progress(by_frame, len(places), "frames"):
        with located(f"replica {reads.runs[run].replica}, frame {frame}"):
            configuration = runs[run][frame], runs[run].types, runs[run].box
            features.append(structure_functions(*configuration, chosen, **dict(reads.structure)))
    replicas = np.array([run.replica for run in reads.runs])[rows[:, 0]]
    labels = {"replica": replicas, "frame": rows[:, 1], "particle": rows[:, 2], "soft": is_soft}
    job.write(job.output[0], labels | dict(zip(NAMES, np.concatenate(features).T, strict=True)))
