"""The figures and the report."""

from softdyn.jobs.softness import Describe
from softdyn.runner.job import Job
from softdyn.runner.job_record import costs_by_rule
from softdyn.runner.step import S, planned, revised
from softdyn.softness.descriptors import DESCRIPTORS
from softdyn.storage.artifacts import read_table


class Draw(Describe):
    """Draw each figure among the rule's outputs from the tables among its inputs."""

    weakening = S.trsp.weakening
    temperatures = planned(lambda plan, _: plan.every_temperature)
    revision = revised(2)

    def run(self, job: Job) -> None:
        from softdyn.figures.catalog import draw  # Matplotlib is slow to import
        from softdyn.figures.style import Style

        tables = {name: read_table(paths) for name, paths in job.input.items()}
        style = Style(tuple(self.temperatures), DESCRIPTORS[self.descriptor].label, self.weakening)
        for name in (key.removeprefix("png_") for key, _ in job.output.items() if key.startswith("png_")):
            draw(name, tables, style, [job.output[f"pdf_{name}"], job.output[f"png_{name}"]])


class DrawFiniteSize(Draw):
    temperatures = planned(lambda plan, _: sorted(plan.settings.finite_size.temperatures))


class Report(Draw):
    """The report's page."""

    taken = planned(lambda plan, _: plan.taken_models)

    def run(self, job: Job) -> None:
        from softdyn.report.run_report import write_report

        tables = job.tables(
            "summary", "scorecard", "health", "parameters", "equal_q", "gaps", "onset", "changes"
        )
        tables["costs"] = costs_by_rule(job.folder / "logs")
        write_report(job.output[0], tables, job.input.figures, job.provenance["settings"], self.taken)
