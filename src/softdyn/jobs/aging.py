"""<S>(t) after a quench, in MD and in the models."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from softdyn.aging import excess
from softdyn.aging.curves import FICTIVE, aging_rows, aging_times
from softdyn.core.errors import TooLittleData
from softdyn.jobs.softness import Evaluate
from softdyn.jobs.trsp import lattice_options
from softdyn.liquid.two_time import regions_of
from softdyn.rearrangements.events import is_above
from softdyn.runner.job import Job
from softdyn.runner.step import S, Seeded, Step, planned
from softdyn.steps.rearrangements import p_hop_rows
from softdyn.steps.tallies import bins_of
from softdyn.storage.artifacts import read_table
from softdyn.trajectory.store.frames import series_by_run
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.trap import trap_aging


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


class MeasureTwoStep(MeasureAging):
    runs = planned(lambda plan, _: plan.timed(plan.runs("second")))


class TallyJumps(Evaluate):
    """Count the hops after each jump in temperature, by age and by softness."""

    rearrangements = S.rearrangements
    runs = planned(lambda plan, _: plan.timed(list(plan.jumps)))
    starts = planned(lambda plan, _: list(plan.jumps.values()))

    def run(self, job: Job) -> None:
        runs = series_by_run(job.input.frames)
        descriptor = self.descriptor_for(job, runs[0])
        bins = bins_of(descriptor.values(runs[0], [0]))
        tables = []
        for start, (temperature, replica, interval), frames in zip(self.starts, self.runs, runs, strict=True):
            p_hop = p_hop_rows(frames, self.rearrangements.half_window, job.workers())
            rearranging = (is_above(row, self.rearrangements.threshold) for row in p_hop)
            rows = zip(descriptor.values(frames), rearranging, strict=True)
            sums = excess.tally_hops(rows, regions_of(frames, 0), bins, interval)
            tables.append(sums.assign(start=start, temperature=temperature, replica=replica))
        job.write(job.output[0], pd.concat(tables))


class FitKappa(Step):
    """The excess of hops over the equilibrium law, and κ."""

    def run(self, job: Job) -> None:
        rows = excess.beside_the_law(read_table(job.input.jumps), TRSPParameters.load(job.input.parameters))
        kappa = pd.DataFrame({"quantity": ["kappa"], "temperature": np.nan, "value": np.nan, "error": np.nan})
        with job.or_unresolved("κ"):
            kappa = excess.kappa(rows)
        job.write_all({"kappa": kappa, "excess": excess.excess(rows)})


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
                curves = list(
                    self.quenched(job, TRSPModel(parameters, temperature, **self.options), "trsp", "trap")
                )
            tables += curves
        job.write_batches(job.output[0], tables)

    def quenched(self, job: Job, model: TRSPModel, *sources: str) -> Iterator[dict[str, np.ndarray]]:
        """⟨S⟩(t) of TRSP and of the trap model. A seed has one first field at every temperature."""
        times = aging_times(self.model_time)
        quench = self.start_temperature, model.temperature
        for seed in job.progress(range(self.seeds), self.seeds, "seeds"):
            rng = job.rng(seed)
            lattice = model.simulate(times, int(rng.integers(2**63)), self.start_temperature).mean_softness
            trap = trap_aging(model.parameters, *quench, times, model.lattice_size**3, rng, model.kappa)
            for source, means in zip(sources, (lattice, trap), strict=True):
                yield aging_rows(source, model.temperature, seed, times, means)


class AgeFictive(AgeModels):
    """The same with κ, and both forms of TRSP in two steps."""

    two_step = S.aging.two_step
    time = planned(
        lambda plan, _: max(map(plan.duration, plan.runs("second")), default=plan.settings.aging.time)
    )

    def run(self, job: Job) -> None:
        built: Callable[..., TRSPModel] = partial(
            TRSPModel, TRSPParameters.load(job.input.parameters), **self.options
        )
        kappa = read_table(job.input.kappa).set_index("quantity")["value"]["kappa"]
        quenches = [aging_rows(name, self.temperatures[0], 0, np.zeros(1), [np.nan]) for name in FICTIVE]
        in_two_steps = quenches[:1]
        with job.or_unresolved("The aging of trsp_fictive"):
            if np.isnan(kappa):
                raise TooLittleData("it needs κ; raise aging.jump_frames or md.dense_frames")
            models = (built(temperature, kappa=kappa) for temperature in self.temperatures)
            quenches = [rows for model in models for rows in self.quenched(job, model, *FICTIVE)]
            if self.two_step:
                in_two_steps = list(self._in_two_steps(job, "trsp", built, self.two_step))
                in_two_steps += self._in_two_steps(
                    job, "trsp_fictive", partial(built, kappa=kappa), self.two_step
                )
        job.write_batches(job.output.quenches, quenches)
        job.write_batches(job.output.two_step, in_two_steps)

    def _in_two_steps(
        self, job: Job, source: str, built: Callable[[float], TRSPModel], temperature: float
    ) -> Iterator[dict[str, np.ndarray]]:
        """⟨S⟩(t) at ``temperature``, after as long at the coldest quench's."""
        first, second = map(built, (min(self.temperatures), temperature))
        times = aging_times(self.time)
        for seed in range(self.seeds):
            one, other = job.rng(seed).integers(2**63, size=2).tolist()
            aged = first.simulate(self.time, one, self.start_temperature).softness
            means = second.simulate(times, other, softness=aged).mean_softness
            yield aging_rows(source, temperature, seed, times, means)
