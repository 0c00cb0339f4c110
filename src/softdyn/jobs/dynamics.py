"""How the liquid relaxes, and how that compares with published data."""

import pandas as pd

from softdyn.findings import published
from softdyn.jobs.inputs import liquid_of, runs_by_temperature
from softdyn.liquid.bonds import Cages
from softdyn.liquid.pair_structure import mean_structure
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.md.potential import KOB_ANDERSEN, as_liquid
from softdyn.runner.job import Job
from softdyn.runner.step import InTheUsersUnit, OfLiquid, S, Seeded, added, planned, revised
from softdyn.steps.dynamics import dynamics, pair_sums
from softdyn.steps.units import with_lengths_times
from softdyn.storage.artifacts import read_table
from softdyn.trajectory.formats.sources import stamps


class MeasureDynamics(Seeded, OfLiquid, InTheUsersUnit):
    """The MSD, F_s, τ_α and g(r) at every temperature."""

    wave_number = added(S.md.wave_number)
    by_lammps = added(planned(lambda plan, _: any(map(plan.lammps_file, plan.runs("long")))))
    blocks = S.heterogeneity.blocks
    resamples = S.heterogeneity.resamples
    runs = planned(lambda plan, _: plan.timed(plan.dynamics_runs))
    inherent = planned(lambda plan, _: {run.temperature: plan.is_inherent(run) for run in plan.dynamics_runs})
    revision = revised(3)

    def run(self, job: Job) -> None:
        runs = runs_by_temperature(self.runs, job.input.frames)
        liquid = None if self.by_lammps else liquid_of(job.input.survey, as_liquid(self.liquid))
        waves = wave_numbers_of(runs[-1].frames[-1], liquid == KOB_ANDERSEN, self.wave_number)
        facts = [("is_kob_andersen", None, liquid == KOB_ANDERSEN)]
        facts += [("dynamics_of_inherent_states", *item) for item in self.inherent.items()]  # type: ignore[misc]
        tables = [
            dynamics(runs, waves, Cages(liquid), self.blocks, self.resamples, job.rng(), job.workers()),
            mean_structure(
                pd.concat(pair_sums(own, self.blocks) for own in runs), self.resamples, job.rng("structure")
            ),
            pd.DataFrame(facts, columns=["quantity", "temperature", "value"])
            .astype({"value": float})
            .assign(error=0.0),
        ]
        job.write(job.output[0], with_lengths_times(pd.concat(tables), self.diameter or 1.0))


class ComparePublished(Seeded, OfLiquid):
    """The run's energy, relaxation and structure, beside published data where there is some."""

    density = S.md.density
    folder = S.published.folder
    blocks = S.heterogeneity.blocks
    resamples = S.heterogeneity.resamples
    files = planned(lambda plan, _: stamps(plan.published_files))
    revision = revised(2)

    def run(self, job: Job) -> None:
        tables = [read_table(job.input.dynamics)]
        folder = self.folder
        if job.input.energies:
            energies = read_table(job.input.energies)
            means = published.mean_energies(energies, self.blocks, self.resamples, job.rng())
            tables.append(published.with_target_errors(means, energies, read_table(job.input.equilibria)))
        # A user's own liquid may be any mixture, so it is compared only on request.
        same_liquid = folder or (job.input.energies and not self.liquid and self.density == published.DENSITY)
        scalars = published.SCALARS if same_liquid else {}
        quoted = published.QUOTED_CURVES if same_liquid else {}
        curves = published.read_curves(folder) if folder else quoted
        job.write(job.output[0], published.beside_published(pd.concat(tables), scalars, curves))
