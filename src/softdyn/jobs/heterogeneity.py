"""Q, χ4 and ξ4 of MD and of the models, and the gaps between them."""

from softdyn.core.bootstrap import no_rows
from softdyn.core.space import Box
from softdyn.findings.fair import equal_q, worth
from softdyn.findings.gaps import gaps
from softdyn.heterogeneity.estimates import heterogeneity
from softdyn.heterogeneity.fit_errors import fit_shifts
from softdyn.heterogeneity.overlap import Scales
from softdyn.jobs.inputs import runs_by_temperature
from softdyn.runner.job import Job
from softdyn.runner.step import S, Seeded, Step, planned, revised
from softdyn.steps.overlap import estimates, overlap_sums
from softdyn.storage.artifacts import read_provenance, read_table
from softdyn.trajectory.store.frames import FrameSeries, series_by_run
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.sources import MEASURED, every_source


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


class Compare(Seeded):
    revision = revised(3)
    largest_wave_number = S.heterogeneity.largest_wave_number
    resamples = S.heterogeneity.resamples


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
        measured = tables["measured"].set_index(["quantity", "temperature"])["value"]
        if "steps" not in tables or measured.empty:
            return job.write(
                job.output[0], no_rows("change quantity temperature value error verdict", texts="")
            )
        rows = tables["heterogeneity"].assign(error=tables["heterogeneity"]["sampling_error"])
        results = {"paper": rows[rows["source"] == "trsp"], "correlation": rows[rows["source"] == MEASURED]}
        for name, moments in tables["steps"].groupby("change"):
            choices = moments["temperature"].max(), self.largest_wave_number, self.resamples
            results[name] = heterogeneity(moments.drop(columns="change"), *choices, job.rng(name))
        slowing = (
            measured["rearrangement_duration"] / TRSPParameters.load(job.input.paper).rearrangement_duration
        )
        job.write(job.output[0], worth(results, slowing))
