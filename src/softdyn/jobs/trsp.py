"""The lattice models in equilibrium."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from softdyn.core.errors import TooLittleData, located
from softdyn.core.seeds import Streams
from softdyn.findings.finite_size import effects
from softdyn.heterogeneity.estimates import size_dependence
from softdyn.heterogeneity.model_runs import Counting, no_runs, overlap_of, run_model
from softdyn.runner.job import Job
from softdyn.runner.plan import Counted, Plan
from softdyn.runner.step import S, Seeded, planned, revised, stored_in, unrecorded
from softdyn.storage.artifacts import read_table
from softdyn.trsp.checks import KEYS, check_model
from softdyn.trsp.measured import CHANGES, as_measured, at_temperature, positive_definite, refitted
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.pushes import Pushes
from softdyn.trsp.sources import LARGER_LATTICE, LONGER_RANGE, MEASURED, REFIT_SHARE, STEP_SHARE


def lattice_options(plan: Plan, **changes: Any) -> dict[str, Any]:
    """The options of `TRSPModel`."""
    names = {"lattice_size", "kick_range", "covariance_tolerance", "max_variance_loss"}
    return plan.settings.trsp.model_dump(include=names) | changes


def _with_the_measured(
    parameters: TRSPParameters, measured: list[pd.DataFrame], temperature: float
) -> TRSPParameters:
    """``measured`` has the fits of each temperature alone, or nothing for the paper's model."""
    if not measured:
        return parameters
    return as_measured(parameters, at_temperature(measured[0], temperature), temperature)


class RunLattice(Seeded):
    """Equilibrium runs of one lattice model at one temperature, for each source that counts them."""

    seeds = stored_in("sample", planned(lambda plan, _: plan.settings.finite_size.seeds))
    origins = stored_in("sample", planned(lambda plan, at: plan.finite_size_origins(at.source)))
    sources = unrecorded(
        planned(lambda plan, at: [Counted(at.source, None, plan.settings.finite_size.seeds)])
    )
    options = planned(lambda plan, at: lattice_options(plan, **plan.finite_size_cases[at.source]))

    def counts(
        self, job: Job, model: TRSPModel, streams: Streams, refit: int | None = None
    ) -> dict[str, Counting]:
        """A source whose pushes cannot be had, or never relax the model, is left out."""
        found = {}
        for name, options, seeds in self.sources:
            with job.or_unresolved(f"The model {name} at T = {model.temperature:g}"):
                table = None if options is None else read_table(job.input.pushes)
                pushes = None if options is None else Pushes.of(table, model.temperature, refit, **options)
                runs = seeds if refit is None else math.ceil(REFIT_SHARE * seeds)
                found[name] = Counting(model, pushes, runs, self.origins, streams("pilot"))
        return found

    def run(self, job: Job) -> None:
        temperature = job.at.temperature
        paper, *measured = job.input.fits
        found = {}
        with job.or_unresolved(f"The model {self.sources[0].name} at T = {temperature:g}"):
            parameters = _with_the_measured(
                TRSPParameters.load(paper), [read_table(path) for path in measured], temperature
            )
            model = TRSPModel(parameters, temperature, **self.options)
            job.log(", ".join(f"{name} {value:.4g}" for name, value in model.diagnostics.items()))
            found = run_model(model, self.counts(job, model, job.rng), job.rng, job.workers())
        for place, (name, _, _) in enumerate(self.sources):
            tables = found.get(name, no_runs())
            tables["diagnostics"] = tables["diagnostics"].assign(source=name, temperature=temperature)
            for kind, table in tables.items():
                job.write(job.output[kind][place], table)


class RunModel(RunLattice):
    seeds = stored_in(
        "sample", planned(lambda plan, at: plan.sharing_a_history(at.source or MEASURED)[0].seeds)
    )
    origins = stored_in("sample", planned(lambda plan, _: plan.settings.trsp.origins))
    sources = unrecorded(planned(lambda plan, at: plan.sharing_a_history(at.source or MEASURED)))
    options = planned(lambda plan, at: lattice_options(plan, **plan.models[at.source or MEASURED].options))


class RunRefits(RunModel):
    """Short runs of one model at one temperature, with each set of refitted parameters.

    One that gives no model leaves the error unresolved: it is among the furthest, so the rest would
    understate the scatter.
    """

    sources = unrecorded(
        planned(lambda plan, at: plan.sharing_a_history(at.source or MEASURED, refitted=True))
    )
    least_mode = S.fits.least_mode

    def run(self, job: Job) -> None:
        fits = list(zip(map(read_table, job.input.fits), map(read_table, job.input.refits), strict=True))
        numbers = fits[0][1]["refit"].unique().tolist()
        found = []
        with job.or_unresolved(f"The error of {self.sources[0].name} at T = {job.at.temperature:g}"):
            if any(again["shift"].isna().all() for _, again in fits):
                raise TooLittleData("the errors of its fits are unresolved; raise md.dense_frames")
            found = [self._refit(job, fits, refit) for refit in job.progress(numbers, len(numbers), "refits")]
        for path, (name, _, _) in zip(job.output, self.sources, strict=True):
            is_whole = found and all(name in tables for tables in found)
            own = (
                pd.concat(tables[name] for tables in found)
                if is_whole
                else no_runs()["overlap"].assign(refit=0)
            )
            job.write(path, own)

    def _refit(
        self, job: Job, fits: list[tuple[pd.DataFrame, pd.DataFrame]], refit: int
    ) -> dict[str, pd.DataFrame]:
        temperature = job.at.temperature
        streams = partial(job.rng, refit)
        paper, *measured = (refitted(*fit, refit) for fit in fits)
        with located(f"refit {refit} gives no model"):
            parameters = _with_the_measured(TRSPParameters.from_table(paper), measured, temperature)
            options = self.options | {"max_variance_loss": 1}
            model = TRSPModel(positive_definite(parameters, self.least_mode), temperature, **options)
        found = run_model(model, self.counts(job, model, streams, refit), streams, with_checks=False)
        return {name: tables["overlap"].assign(refit=refit) for name, tables in found.items()}


class SwitchOn(Seeded):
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
            origins = self.origins
            if change == "larger_lattice":
                model = built(lattice_size=math.ceil(LARGER_LATTICE * self.options["lattice_size"]))
                origins = math.ceil(origins / 2)
            elif change == "longer_range":
                model = built(kick_range=LONGER_RANGE * built().diagnostics["kick_range"])
            else:
                model = built()
            overlap = overlap_of(model, origins, max(2, math.ceil(STEP_SHARE * self.seeds)), job.rng)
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
