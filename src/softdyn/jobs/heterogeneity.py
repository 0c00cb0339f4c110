"""Q, χ4 and ξ4 of MD and of the models, and the gaps between them."""

from softdyn.core.space import Box
from softdyn.findings.fair import equal_q
from softdyn.findings.gaps import gaps
from softdyn.heterogeneity.fit_errors import fit_shifts
from softdyn.heterogeneity.overlap import Scales
from softdyn.jobs.inputs import runs_by_temperature
from softdyn.runner.job import Job
from softdyn.runner.step import S, Seeded, Step, planned, revised
from softdyn.steps.lattice import weigh_changes
from softdyn.steps.overlap import describe_hops, estimates, hop_sums, overlap_sums
from softdyn.storage.artifacts import read_columns, read_provenance, read_table
from softdyn.trajectory.store import FrameSeries, series_by_run
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.sources import every_source


class MeasureOverlap(Step):
    """Overlap moments of the long runs at one temperature, of inherent and of thermal frames."""

    threshold = S.heterogeneity.overlap_threshold
    blocks = S.heterogeneity.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("long", at.temperature)))
    revision = revised(3)

    def run(self, job: Job) -> None:
        (runs,) = runs_by_temperature(self.runs, job.input.inherent)
        thermal = series_by_run(job.input.thermal)
        job.write_all(overlap_sums(runs, self.threshold, self.blocks, job.workers(), thermal))


class MeasureHops(Step):
    """The overlap by first hops of the dense runs at one temperature, and what their hops are like."""

    half_window = S.rearrangements.half_window
    threshold = S.heterogeneity.overlap_threshold
    blocks = S.heterogeneity.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("dense", at.temperature)))
    revision = revised(2)

    def run(self, job: Job) -> None:
        (runs,) = runs_by_temperature(self.runs, job.input.frames)
        job.write_all(
            hop_sums(runs, map(read_columns, job.input.events), self.half_window, self.threshold, self.blocks)
        )


class Compare(Seeded):
    revision = revised(3)
    largest_wave_number = S.heterogeneity.largest_wave_number
    resamples = S.heterogeneity.resamples


class DescribeHops(Compare):
    """The size of rearrangements, what they achieve, and χ4* of thermal frames."""

    def run(self, job: Job) -> None:
        sums = job.tables("overlap", "thermal", "outcomes", "displaced", "sizes")
        job.write(job.output[0], describe_hops(sums, self.resamples, job.rng))


class EstimateFitErrors(Compare):
    """How far one model's results move under the refits."""

    def run(self, job: Job) -> None:
        moments = read_table(job.input.overlap)
        refitted = read_table(job.input.refits)
        shifts = fit_shifts(moments, refitted, self.largest_wave_number, self.resamples, job.rng())
        causes = dict(
            cause
            for path in job.input.refits
            for cause in read_provenance(path).get("unresolved", {}).items()
        )
        job.write(job.output[0], job.labelled(shifts), {"unresolved": causes})


class EstimateHeterogeneity(Seeded):
    """Q, χ4, S4 and ξ4 of one source."""

    is_a_model = planned(lambda plan, at: at.source in plan.models)
    reference_temperature = S.heterogeneity.reference_temperature
    revision = revised(5)
    temperatures = planned(lambda plan, at: plan.temperatures_of(at.source))
    box_side = planned(lambda plan, _: plan.box_side)
    largest_wave_number = S.heterogeneity.largest_wave_number
    resamples = S.heterogeneity.resamples

    def run(self, job: Job) -> None:
        tables = job.tables("overlap", "blocks", "shifts")
        box = FrameSeries(job.input.imported).box if job.input.imported else Box(*[self.box_side] * 3)
        rows = estimates(
            tables["overlap"],
            self.largest_wave_number,
            self.resamples,
            job.rng(),
            blocks=tables.get("blocks"),
            shifts=tables.get("shifts"),
            reference=self.reference_temperature,
            scales=Scales.of(box) if self.is_a_model else None,
            temperatures=self.temperatures,
        )
        job.write(job.output[0], job.labelled(rows))


class CompareFairly(Compare):
    """S4 at equal wave numbers, and the gaps between the models and MD."""

    weakening = S.trsp.weakening

    def run(self, job: Job) -> None:
        tables = job.tables("heterogeneity", "shifts")
        sources = every_source(self.weakening)
        job.write(job.output.equal_q, equal_q(tables["heterogeneity"], sources))
        job.write(
            job.output.gaps, gaps(tables["heterogeneity"], tables.get("shifts"), job.rng("gaps"), sources)
        )


class WeighChanges(Compare):
    """What each change to the model is worth."""

    def run(self, job: Job) -> None:
        tables = job.tables("heterogeneity", "measured", "steps")
        choices = self.largest_wave_number, self.resamples
        job.write(
            job.output[0], weigh_changes(tables, TRSPParameters.load(job.input.paper), *choices, job.rng)
        )
