"""The moments and correlation of S at one temperature, from long runs' frames that lie far apart."""

import numpy as np

from softdyn.fitting.measured import STATICS
from softdyn.fitting.refits import ORIGINAL
from softdyn.fitting.tallies import Scale, Tallies
from softdyn.pipeline import retrained
from softdyn.pipeline.job import running
from softdyn.pipeline.stages import TallyStatics
from softdyn.softness.descriptors import computed
from softdyn.softness.model import SoftnessModel
from softdyn.space import analysed
from softdyn.trajectory.store import series_by_run

FRAMES = 64  # of each run; most are a τ_α or more apart

with running(globals(), TallyStatics) as job:
    runs, blocks = series_by_run(job.input.frames), job.reads.blocks

    def tallied(model: str | SoftnessModel | None, count: int) -> list[Tallies]:
        spread = [
            np.unique(np.searchsorted(run.steps, np.linspace(run.steps[0], run.steps[-1], count)))
            for run in runs
        ]
        softness = [list(computed(run, model, chosen)) for run, chosen in zip(runs, spread, strict=True)]
        mean, results = float(np.mean([row.mean() for rows in softness for row in rows])), []
        for timed, run, chosen, rows in zip(job.reads.runs, runs, spread, softness, strict=True):
            results.append(Tallies(len(chosen), min(blocks, len(chosen)), timed.replica * blocks))
            frames = (
                (run[k][analysed(run.types)], row, np.nan * row) for k, row in zip(chosen, rows, strict=True)
            )
            results[-1].add_frames(frames, run.box, np.inf, Scale(0, 1), mean, None)
        return results

    own = [(ORIGINAL, tallies) for tallies in tallied(job.input.model or None, FRAMES)]
    models = list(retrained.models_in(job.input.model, job.input.retrained)) if job.input.retrained else []
    again = [
        (k, each)
        for k, model in job.progress(models, len(models), "models")
        for each in tallied(model, retrained.SPATIAL_FRAMES)
    ]
    for name in STATICS:
        job.write(job.output[name], retrained.stacked(own, name, job.at.temperature).drop(columns="refit"))
        if again:
            job.write(job.output[f"retrained_{name}"], retrained.stacked(again, name, job.at.temperature))
