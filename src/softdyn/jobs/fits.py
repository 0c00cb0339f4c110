"""The model's parameters, from the sums over the runs."""

from softdyn.findings.onset import onset_by_fit
from softdyn.fitting.fit import FitChoices, fit_everything
from softdyn.fitting.measured import DYNAMICS, STATICS, fit_measured
from softdyn.fitting.pushes import fit_pushes
from softdyn.fitting.refits import Fitted
from softdyn.fitting.tallies import TABLES, KickWindow
from softdyn.liquid.relaxation import relaxation
from softdyn.runner.job import Job
from softdyn.runner.step import S, Seeded, planned, revised, stored_in
from softdyn.trsp.parameters import TRSPParameters


class FitModel(Seeded):
    """The model's parameters, with errors."""

    correlation_range = S.fits.correlation_range
    least_mode = S.fits.least_mode
    kick_reach = S.fits.kick_reach
    background_distance = S.fits.background_distance
    resamples = S.fits.resamples
    correlation_temperature = stored_in("where", planned(lambda plan, _: plan.correlation_temperature))
    kick_temperature = stored_in("where", planned(lambda plan, _: plan.kick_temperature))
    runs = planned(lambda plan, _: plan.timed(plan.runs("dense")[:1]))
    refits = S.fits.refits
    revision = revised(2)

    def run(self, job: Job) -> None:
        choices = FitChoices(
            self.correlation_temperature,
            self.correlation_range,
            self.least_mode,
            self.kick_temperature,
            self.kick_reach,
            KickWindow(0, self.background_distance).far_shell,
        )
        tables = job.tables(*TABLES)
        again = job.tables(*TABLES, prefix="retrained_")
        sampling = self.runs[0].frame_interval, self.resamples, self.refits
        job.write_all(fit_everything(tables, again, choices, *sampling, job.rng())._asdict())


class VaryOnset(Seeded):
    """The onset temperature by other fits."""

    resamples = S.fits.resamples
    refits = S.fits.refits

    def run(self, job: Job) -> None:
        tables = job.tables("rates")
        again = job.tables("rates", prefix="retrained_")
        job.write(job.output[0], onset_by_fit(tables, again, self.resamples, self.refits, job.rng()))


class FitMeasured(Seeded):
    """C_S, <S>, the rates and the duration at each temperature alone."""

    correlation_range = S.fits.correlation_range
    least_mode = S.fits.least_mode
    resamples = S.fits.resamples
    refits = S.fits.refits
    runs = planned(lambda plan, _: plan.timed(plan.runs("dense")[:1]))

    def run(self, job: Job) -> None:
        tables = job.tables(*STATICS, *DYNAMICS)
        again = job.tables(*STATICS, *DYNAMICS, prefix="retrained_")
        lattice = TRSPParameters.load(job.input.paper).lattice_spacing, self.least_mode
        sampling = self.runs[0].frame_interval, self.resamples, self.refits
        found = Fitted.unresolved()
        with job.or_unresolved("The fit of each temperature alone"):
            found = fit_measured(tables, again, self.correlation_range, lattice, *sampling, job.rng())
        job.write_all(found._asdict())


class FitPushes(Seeded):
    """The pushes at each temperature, and the displacements that they should add up to."""

    temperature = planned(lambda plan, _: plan.kick_temperature)
    threshold = S.heterogeneity.overlap_threshold
    resamples = S.fits.resamples
    refits = S.fits.refits

    def run(self, job: Job) -> None:
        sums = job.tables("pushes", "hops", "moves")
        choices = self.temperature, self.threshold, self.resamples, self.refits
        job.write(job.output.pushes, fit_pushes(sums["pushes"], sums["hops"], *choices, job.rng()))
        moves = relaxation(sums["moves"], 3, self.resamples, job.rng("moves")).dropna(subset="time")
        # The MSD and the non-Gaussian parameter take the names that a model's have.
        job.write(
            job.output.moves, moves.assign(quantity=moves["quantity"].str.removesuffix("_A"), source="md")
        )
