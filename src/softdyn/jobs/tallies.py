"""Sums over the runs, under the run's own softness and under each retrained one."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from softdyn.core.space import analysed
from softdyn.fitting.measured import STATICS
from softdyn.fitting.refits import ORIGINAL
from softdyn.fitting.tallies import KickWindow, Scale, Tallies
from softdyn.jobs.inputs import runs_by_temperature
from softdyn.jobs.softness import Evaluate
from softdyn.runner.job import Job
from softdyn.runner.step import S, Step, planned
from softdyn.softness.descriptors import computed_together
from softdyn.softness.model import SoftnessModel
from softdyn.steps.fields import Fields
from softdyn.steps.overlap import Runs
from softdyn.steps.tallies import Tables, bins_of, stacked, tally_run
from softdyn.storage.artifacts import read_table, stored_rows
from softdyn.trajectory.store.frames import FrameSeries

_STATIC_FRAMES = 64  # of each long run; most are a τ_α or more apart
_RETRAINED_FRAMES = 200
_RETRAINED_SPATIAL_FRAMES = 20  # differences between models on the same frames need few


def _models(original: SoftnessModel, retrained: str) -> dict[int, SoftnessModel]:
    again = {
        refit: SoftnessModel.from_table(terms) for refit, terms in read_table(retrained).groupby("refit")
    }
    return {ORIGINAL: original} | again


def _under_each(frames: FrameSeries, models: dict[int, SoftnessModel], chosen: Sequence[int]) -> np.ndarray:
    """Softness (models, frames, A particles)."""
    return np.stack(list(computed_together(frames, list(models.values()), chosen)), axis=1)


def _of_refit(tables: Tables, refit: int) -> Tables:
    return {name: table.assign(refit=np.int64(refit)) for name, table in tables.items()}


def _spread_over(run: FrameSeries, count: int) -> list[int]:
    return np.unique(np.searchsorted(run.steps, np.linspace(run.steps[0], run.steps[-1], count))).tolist()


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
        tables, length = tally_run(
            run, job.at.temperature, hop.threshold, bins, window, *blocks, job.workers()
        )
        job.write_all(tables)
        job.write(
            job.output.blocks, job.labelled({"quantity": ["block_in_relaxation_times"], "value": [length]})
        )


class TallyRetrained(Tally):
    """The same of a few frames. They are half a window apart, which keeps ΔS what it is in the whole run."""

    def run(self, job: Job) -> None:
        run = Fields(
            FrameSeries(job.input.frames), {"p_hop": [job.input.p_hop], "events": [job.input.events]}
        )
        bins = bins_of(stored_rows(job.input.scale, "softness"))
        frames = run.frames
        chosen = range(0, len(frames), self.rearrangements.half_window)[:_RETRAINED_FRAMES]
        positions = [frames[index][run.particles] for index in chosen]
        p_hop = list(islice(run.read("p_hop"), 0, chosen.stop, chosen.step))[: len(chosen)]
        window = KickWindow(1, self.background_distance) if self.kicks else None
        models = _models(SoftnessModel.load(job.input.model), job.input.retrained)
        parts = []
        for refit, softness in zip(models, _under_each(frames, models, chosen), strict=True):
            tallies = Tallies(len(chosen), 1, job.at.replica, _RETRAINED_SPATIAL_FRAMES)
            for events in run.events():
                tallies.add_events(events)
            rows = zip(positions, softness, p_hop, strict=True)
            mean = float(np.mean(softness))
            tallies.add_frames(rows, frames.box, self.rearrangements.threshold, bins, mean, window)
            parts.append(_of_refit(tallies.tables(job.at.temperature), refit))
        job.write_all(stacked(parts))


class TallyStatics(Evaluate):
    """The moments and correlation of S at one temperature, from long runs' frames that lie far apart."""

    blocks = S.heterogeneity.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("long", at.temperature)))

    def run(self, job: Job) -> None:
        (runs,) = runs_by_temperature(self.runs, job.input.frames)
        descriptor = self.descriptor_for(job, runs.frames[0])
        rows = (
            descriptor.values(run, _spread_over(run, _STATIC_FRAMES), job.workers()) for run in runs.frames
        )
        job.write_all(self._tallied(runs, _STATIC_FRAMES, [np.array(list(own)) for own in rows]))
        if descriptor.model and job.input.retrained:
            models = _models(descriptor.model, job.input.retrained)
            few = _RETRAINED_SPATIAL_FRAMES
            each = zip(
                models,
                *(_under_each(run, models, _spread_over(run, few)) for run in runs.frames),
                strict=True,
            )
            again = (_of_refit(self._tallied(runs, few, softness), refit) for refit, *softness in each)
            job.write_all(stacked(again), "retrained_")

    def _tallied(self, runs: Runs, count: int, softness: Sequence[np.ndarray]) -> Tables:
        """``softness`` has, for each run, the values in ``count`` frames spread over it."""
        mean = float(np.concatenate(softness, axis=None).mean())
        parts = []
        for replica, run, rows in zip(runs.replicas, runs.frames, softness, strict=True):
            chosen = _spread_over(run, count)
            tallies = Tallies(len(chosen), min(self.blocks, len(chosen)), replica * self.blocks)
            frames = (
                (run[k][analysed(run.types)], row, np.nan * row) for k, row in zip(chosen, rows, strict=True)
            )
            tallies.add_frames(frames, run.box, np.inf, Scale(0, 1), mean, None)
            parts.append({name: pd.DataFrame(tallies.table(name, runs.temperature)) for name in STATICS})
        return stacked(parts)
