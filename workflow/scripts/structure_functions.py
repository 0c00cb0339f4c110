"""The training examples and their structure functions."""

import numpy as np

from softdyn.artifacts import frame_rows, read_batches
from softdyn.errors import located
from softdyn.pipeline.job import running
from softdyn.softness import examples
from softdyn.softness.basis import NAMES
from softdyn.softness.structure import structure_functions
from softdyn.trajectory.store import FrameSeries

with running(globals()) as job:
    runs = [FrameSeries(frames) for frames in job.frames_by_run()]
    quiet = max(1, round(job["softness.quiet_time"] / job["runs"][0][2]))
    soft = (
        examples.soft_examples(read_batches(path), job["softness.soft_threshold"])
        for path in job.input.events
    )
    hard = (
        examples.hard_examples(
            frame_rows([path], "p_hop", len(large)), large, job["softness.hard_threshold"], quiet
        )
        for path, large in zip(job.input.p_hop, (np.flatnonzero(run.types == 0) for run in runs), strict=True)
    )
    drawn = [examples.draw(kind, job["softness.examples"], job.rng(k)) for k, kind in enumerate((soft, hard))]
    job.log(f"{len(drawn[0])} soft and {len(drawn[1])} hard examples")
    rows, is_soft = examples.balanced(drawn[0], drawn[1], job.settings["softness"]["min_examples"])
    places, firsts = np.unique(rows[:, :2], axis=0, return_index=True)
    features = []
    for (run, frame), chosen in job.progress(
        zip(places, np.split(rows[:, 2], firsts[1:]), strict=True), len(places), "frames"
    ):
        with located(f"replica {job['runs'][run][1]}, frame {frame}"):
            features.append(
                structure_functions(
                    runs[run][frame], runs[run].types, runs[run].box, chosen, **job["structure"]
                )
            )
    replicas = np.array([replica for _, replica, _ in job["runs"]])[rows[:, 0]]
    labels = {"replica": replicas, "frame": rows[:, 1], "particle": rows[:, 2], "soft": is_soft}
    job.write(job.output[0], labels | dict(zip(NAMES, np.concatenate(features).T, strict=True)))
