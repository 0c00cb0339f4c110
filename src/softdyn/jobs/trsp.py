"""The lattice models in equilibrium."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from softdyn.findings.finite_size import effects
from softdyn.heterogeneity.estimates import size_dependence
from softdyn.heterogeneity.model_runs import no_runs, overlap_of
from softdyn.runner.job import Job
from softdyn.runner.plan import Plan
from softdyn.runner.step import S, Seeded, added, planned, revised, stored_in
from softdyn.steps.lattice import parameters_at, run_model, run_refits
from softdyn.storage.artifacts import read_table
from softdyn.trsp.checks import KEYS, check_model
from softdyn.trsp.measured import CHANGES, as_measured, at_temperature
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.pushes import Pushes
from softdyn.trsp.sources import LARGER_LATTICE, LONGER_RANGE, MEASURED, STEP_SHARE


def lattice_options(plan: Plan, **changes: Any) -> dict[str, Any]:
    """The options of `TRSPModel`."""
    names = {"lattice_size", "kick_range", "covariance_tolerance", "max_variance_loss"}
    return plan.settings.trsp.model_dump(include=names) | changes


class RunLattice(Seeded):
    """Equilibrium runs of one lattice model at one temperature."""

    seeds = stored_in("sample", planned(lambda plan, _: plan.settings.finite_size.seeds))
    origins = stored_in("sample", planned(lambda plan, at: plan.finite_size_origins(at.source)))
    options = planned(lambda plan, at: lattice_options(plan, **plan.finite_size_cases[at.source]))
    pushes: dict[str, bool] = {}  # noqa: RUF012 (it is never changed)

    def pushes_for(self, job: Job, refit: int | None = None) -> Pushes | None:
        path = job.input.get("pushes")
        return Pushes.of(read_table(path), job.at.temperature, refit, **self.pushes) if path else None

    def run(self, job: Job) -> None:
        temperature = job.at.temperature
        paper, *measured = job.input.fits
        tables = no_runs()
        with job.or_unresolved(f"The model {job.at.source} at T = {temperature:g}"):
            parameters = parameters_at(
                TRSPParameters.load(paper), read_table(measured) if measured else None, temperature
            )
            model = TRSPModel(parameters, temperature, **self.options, pushes=self.pushes_for(job))
            job.log(", ".join(f"{name} {value:.4g}" for name, value in model.diagnostics.items()))
            tables = run_model(model, self.seeds, self.origins, job.rng, job.workers())
        job.write_all(tables | {"diagnostics": job.labelled(tables["diagnostics"])})


class RunModel(RunLattice):
    seeds = stored_in("sample", planned(lambda plan, at: plan.seeds_of(at.source)))
    origins = stored_in("sample", planned(lambda plan, _: plan.settings.trsp.origins))
    options = planned(lambda plan, at: lattice_options(plan, **plan.models[at.source].options))
    pushes = added(planned(lambda plan, at: dict(plan.models[at.source].pushes or {})))


class RunRefits(RunModel):
    """Short runs of one model at one temperature, with each set of refitted parameters."""

    least_mode = S.fits.least_mode

    def run(self, job: Job) -> None:
        temperature = job.at.temperature
        fits = list(zip(map(read_table, job.input.fits), map(read_table, job.input.refits), strict=True))
        overlap = no_runs()["overlap"].assign(refit=0)
        with job.or_unresolved(f"The error of {job.at.source} at T = {temperature:g}"):
            sample = self.seeds, self.origins, job.rng, job.workers()
            built = partial(TRSPModel, **self.options)
            overlap = run_refits(
                built, fits, partial(self.pushes_for, job), temperature, self.least_mode, *sample
            )
        job.write(job.output[0], overlap)


class SwitchOn(RunLattice):
    """One model between the paper's and the measured one, or one test of the latter's lattice."""

    seeds = stored_in("sample", planned(lambda plan, _: plan.settings.trsp.seeds))
    origins = stored_in("sample", planned(lambda plan, _: plan.settings.trsp.origins))
    options = planned(lambda plan, _: lattice_options(plan, **plan.models[MEASURED].options))

    def run(self, job: Job) -> None:
        change = job.at.source
        overlap = no_runs()["overlap"]
        with job.or_unresolved(f"The effect of {change} at T = {job.at.temperature:g}"):
            found = at_temperature(read_table(job.input[1]), job.at.temperature)
            so_far = CHANGES[: CHANGES.index(change) + 1] if change in CHANGES else CHANGES
            parameters = as_measured(TRSPParameters.load(job.input[0]), found, job.at.temperature, so_far)
            built = partial(TRSPModel, parameters, job.at.temperature, **self.options)
            model = built()
            origins = self.origins
            if change == "larger_lattice":
                model = built(lattice_size=math.ceil(LARGER_LATTICE * model.lattice_size))
                origins = math.ceil(origins / 2)
            elif change == "longer_range":
                model = built(kick_range=LONGER_RANGE * model.diagnostics["kick_range"])
            overlap = overlap_of(model, origins, max(2, math.ceil(STEP_SHARE * self.seeds)), job.rng())
        job.write(job.output[0], overlap.assign(change=change))


class CheckModel(Seeded):
    """The model's checks, with bootstrap errors over seeds."""

    lattice_size = S.trsp.lattice_size
    resamples = S.heterogeneity.resamples

    def run(self, job: Job) -> None:
        tables = {name: read_table(job.input[name]) for name in KEYS}
        parameters = TRSPParameters.load(job.input.parameters)
        job.write(
            job.output[0], check_model(tables, parameters, self.lattice_size, self.resamples, job.rng())
        )


class EstimateFiniteSize(Seeded):
    """The scalars of each case of the finite-size study, and their ratios."""

    largest_wave_number = S.heterogeneity.largest_wave_number
    resamples = S.heterogeneity.resamples
    kick_ranges = S.finite_size.kick_ranges
    cases = planned(lambda plan, _: plan.finite_size_cases)
    revision = revised(3)

    def run(self, job: Job) -> None:
        tables = []
        for case, options in self.cases.items():
            moments = read_table([path for path in job.input if Path(path).parents[1].name == case])
            rows = size_dependence(moments, self.largest_wave_number, self.resamples, job.rng(case))
            tables.append(rows.assign(**options))
        job.write(job.output.summary, pd.concat(tables))
        job.write(job.output.effects, effects(pd.concat(tables), self.kick_ranges[0]))
