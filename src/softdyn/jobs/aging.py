"""<S>(t) after a quench, in MD and in the models."""

import numpy as np

from softdyn.aging.curves import aging_rows
from softdyn.jobs.softness import Evaluate
from softdyn.jobs.trsp import lattice_options
from softdyn.runner.job import Job
from softdyn.runner.step import (
    S,
    Seeded,
    planned,
)
from softdyn.steps.lattice import age_models, aging_times
from softdyn.trajectory.store import series_by_run
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters


class MeasureAging(Evaluate):
    """The mean descriptor of each frame of each aging run."""

    timestep = S.md.timestep
    runs = planned(lambda plan, _: plan.timed(plan.runs("aging")))

    def run(self, job: Job) -> None:
        tables = []
        runs = zip(self.runs, series_by_run(job.input.frames), strict=True)
        for (temperature, replica, _), frames in job.progress(runs, len(self.runs), "runs"):
            rows = self.descriptor_for(job, frames).values(frames)
            means = [values.mean() for values in rows]
            tables.append(aging_rows("md", temperature, replica, frames.steps * self.timestep, means))
        job.write_batches(job.output[0], tables)


class AgeModels(Seeded):
    """Aging of the trap model and of TRSP."""

    start_temperature = S.aging.start_temperature
    temperatures = S.aging.temperatures
    model_time = S.aging.model_time
    seeds = S.aging.seeds
    options = planned(lambda plan, _: lattice_options(plan))

    def run(self, job: Job) -> None:
        parameters = TRSPParameters.load(job.input[0])
        times = aging_times(self.model_time)
        tables = []
        for temperature in self.temperatures:
            curves = [
                aging_rows(source, temperature, 0, times, np.nan * times) for source in ("trsp", "trap")
            ]
            with job.or_unresolved(f"The models' aging at T = {temperature:g}"):
                model = TRSPModel(parameters, temperature, **self.options)
                curves = list(
                    age_models(model, self.start_temperature, times, self.seeds, job.rng, job.workers())
                )
            tables += curves
        job.write_batches(job.output[0], tables)
