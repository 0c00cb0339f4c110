"""What the run found, and whether to trust it."""

import pandas as pd

from softdyn.aging.curves import aging_gaps
from softdyn.findings import health
from softdyn.findings.onset import onset_of_any_fit
from softdyn.findings.scorecard import scorecard
from softdyn.findings.steadiness import steadiness
from softdyn.findings.summary import is_of_kob_andersen, summary
from softdyn.runner.job import Job
from softdyn.runner.messages import say
from softdyn.runner.step import S, Seeded, Step, planned, revised, unrecorded
from softdyn.steps.fields import Fields
from softdyn.steps.pictures import export_frames, snapshot
from softdyn.storage.artifacts import read_provenance, read_table
from softdyn.storage.measurements import lay_out, measurements_of
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trsp.checks import with_error_of_the_mean
from softdyn.trsp.sources import MEASURED

EXPORTED_FRAMES = 200


class Summarise(Seeded):
    """Every scalar result in one table, the health checks, and the verdicts on the paper's claims."""

    collapse_window = S.aging.collapse_window
    particles = S.md.particles
    timestep = S.md.timestep
    for_any_liquid = S.published.claims
    weakening = S.trsp.weakening
    is_taken = unrecorded(planned(lambda plan, _: bool(plan.start)))

    def run(self, job: Job) -> None:
        scalars = self._scalars(job)
        job.write(job.output.health, pd.DataFrame(self._checks(job, scalars)))
        card = scorecard(scalars, job.rng("claims"), self.weakening, job.tables("shifts").get("shifts"))
        applies = is_of_kob_andersen(scalars) or self.for_any_liquid
        job.write(job.output.scorecard, card if applies else card[:0])
        job.write(job.output.summary, scalars)

    def _scalars(self, job: Job) -> pd.DataFrame:
        blocks = read_table(job.input.blocks).fillna({"source": "md", "value": 0.0})
        checks = read_table(job.input.checks)
        if job.input.refits:
            checks = with_error_of_the_mean(checks, read_table(job.input.refits))
        tables = [
            read_table(job.input.md).assign(source="md"),
            onset_of_any_fit(read_table(job.input.onsets)).assign(source="md"),
            read_table(job.input.measured).assign(source=MEASURED),
            blocks.groupby(["quantity", "source", "temperature"], as_index=False)["value"]
            .min()
            .assign(error=0.0),
            read_table(job.input.heterogeneity),
            checks.assign(source="trsp"),
            read_table(job.input.diagnostics).assign(error=0.0),
            aging_gaps(read_table(job.input.aging), self.collapse_window, job.rng()),
        ]
        if job.input.fictive:
            tables.append(aging_gaps(read_table(job.input.fictive), self.collapse_window, job.rng("fictive")))
        return summary(tables)

    def _checks(self, job: Job, scalars: pd.DataFrame) -> list[health.Check]:
        rows = [*health.of_fits(scalars), *health.of_temperatures(scalars)]
        rows += health.of_published(read_table(job.input.comparison))
        if job.input.softness:
            rows.append(health.of_softness(read_table(job.input.softness)))
        if job.input.energies:
            equilibria, energies, quenches = job.tables("equilibria", "energies", "quenches").values()
            memories = health.energy_memories(energies, equilibria)
            rows += health.of_equilibration(equilibria)
            rows += health.of_production(energies, memories, self.particles)
            rows += health.of_quenches(quenches, memories)
            job.write(job.output.steadiness, steadiness(quenches, energies, self.timestep))
        rows = self._reported(job, rows)
        notes = map(read_provenance, job.input.side_results)  # their own jobs have warned of these
        return [
            *rows,
            *health.of_unresolved(cause for note in notes for cause in note.get("unresolved", {}).items()),
        ]

    def _reported(self, job: Job, rows: list[health.Check]) -> list[health.Check]:
        """No edit can change a liquid whose measurements were taken over, so its checks advise none."""
        failed = [row for row in rows if row.status != "ok"]
        of_the_liquid = [row for row in failed if self.is_taken and not row.run.startswith("trsp")]
        for row in failed:
            if row not in of_the_liquid:
                job.warn(str(row))
        if of_the_liquid:
            listed = ", ".join(dict.fromkeys(f"{row.temperature:g}" for row in of_the_liquid))
            say(
                f"softdyn: the runs behind these measurements miss {len(of_the_liquid)} health checks, at "
                f"T = {listed}. The report lists them."
            )
        return [row.without_its_remedy() if row in of_the_liquid else row for row in rows]


class ExportLiquid(Step):
    """A GSD for OVITO, and the frame that the picture of the liquid shows."""

    threshold = S.rearrangements.threshold
    runs = planned(lambda plan, _: plan.timed([plan.shown_run]))
    revision = revised(2)

    def run(self, job: Job) -> None:
        run = Fields(FrameSeries(job.input.frames), {name: job.input[name] for name in ("softness", "p_hop")})
        export_frames(job.output.frames, run, EXPORTED_FRAMES)
        job.write(
            job.output.snapshot,
            snapshot(run, "p_hop", self.threshold).assign(temperature=self.runs[0].temperature),
        )


class Take(Step):
    """Another run's tables, laid out as if this run had made them."""

    start = unrecorded(planned(lambda plan, _: plan.settings.measurements or ""))
    stamp = planned(lambda plan, _: plan.start and plan.start.measurements.stamp)

    def run(self, job: Job) -> None:
        tables = [name for name, _ in job.output.items()]
        lay_out(measurements_of(self.start), tables, job.folder, {"taken_from": self.start})
