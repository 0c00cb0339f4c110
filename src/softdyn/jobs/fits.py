"""Sums over the runs, and the model's parameters from those."""

from softdyn.findings.onset import onset_by_fit
from softdyn.fitting.fit import FitChoices, fit_everything
from softdyn.fitting.measured import DYNAMICS, STATICS, fit_measured
from softdyn.fitting.pushes import fit_pushes
from softdyn.fitting.refits import Fitted
from softdyn.fitting.tallies import TABLES, KickWindow
from softdyn.jobs.inputs import runs_by_temperature
from softdyn.jobs.softness import Evaluate
from softdyn.runner.job import Job
from softdyn.runner.step import S, Seeded, Step, planned, revised, stored_in
from softdyn.softness.model import SoftnessModel
from softdyn.steps.fields import Fields
from softdyn.steps.pushes import inherent_moves, tally_pushes
from softdyn.steps.tallies import bins_of, models_in, tally_retrained, tally_run, tally_statics
from softdyn.storage.artifacts import read_columns, read_table, stored_rows
from softdyn.trajectory.store import FrameSeries
from softdyn.trsp.parameters import TRSPParameters


class Tally(Step):
    """The sums of one dense run that the fits need."""

    rearrangements = S.rearrangements
    blocks = S.fits.blocks
    background_distance = S.fits.background_distance
    kicks = planned(lambda plan, at: at.temperature == plan.kick_temperature)
    replicas = planned(lambda plan, at: len(plan.runs("dense", at.temperature)))

    def run(self, job: Job) -> None:
        hop = self.rearrangements
        files = {"softness": job.input.softness, "p_hop": [job.input.p_hop], "events": [job.input.events]}
        run = Fields(FrameSeries(job.input.frames), files)
        bins = bins_of(stored_rows(job.input.scale, "softness"))
        window = KickWindow(hop.half_window, self.background_distance) if self.kicks else None
        blocks = self.blocks, job.at.replica, self.replicas
        tables, block_length = tally_run(
            run, job.at.temperature, hop.threshold, bins, window, *blocks, job.workers()
        )
        job.write_all(tables)
        job.write(
            job.output.blocks,
            job.labelled({"quantity": ["block_in_relaxation_times"], "value": [block_length]}),
        )


class TallyRetrained(Tally):
    """The sums of a few of a dense run's frames, under each retrained softness."""

    def run(self, job: Job) -> None:
        hop = self.rearrangements
        run = Fields(
            FrameSeries(job.input.frames), {"p_hop": [job.input.p_hop], "events": [job.input.events]}
        )
        models = models_in(SoftnessModel.load(job.input.model), read_table(job.input.retrained))
        bins = bins_of(stored_rows(job.input.scale, "softness"))
        far = self.background_distance if self.kicks else None
        place = job.at.temperature, job.at.replica
        job.write_all(
            tally_retrained(run, models, *place, hop.half_window, hop.threshold, bins, far, job.workers())
        )


class TallyStatics(Evaluate):
    """The moments and correlation of S at one temperature, from long runs' frames that lie far apart."""

    blocks = S.heterogeneity.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("long", at.temperature)))

    def run(self, job: Job) -> None:
        (runs,) = runs_by_temperature(self.runs, job.input.frames)
        descriptor = self.descriptor_for(job, runs.frames[0])
        models = (
            models_in(descriptor.model, read_table(job.input.retrained))
            if descriptor.model and job.input.retrained
            else {}
        )
        own, again = tally_statics(runs, descriptor, models, self.blocks, job.workers())
        job.write_all(own)
        job.write_all(again, "retrained_")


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


class TallyPushes(Step):
    """The dense runs at one temperature: how far hops go, and how far they push the other particles."""

    half_window = S.rearrangements.half_window
    blocks = S.fits.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("dense", at.temperature)))

    def run(self, job: Job) -> None:
        (runs,) = runs_by_temperature(self.runs, job.input.frames)
        job.write_all(tally_pushes(runs, map(read_columns, job.input.events), self.half_window, self.blocks))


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
        job.write(job.output.moves, inherent_moves(sums["moves"], self.resamples, job.rng("moves")))
