"""Draw each figure among the rule's outputs from the tables among its inputs."""

from softdyn.figures.catalog import draw
from softdyn.figures.style import Style
from softdyn.runner.job import running
from softdyn.runner.stages import Draw
from softdyn.softness.descriptors import DESCRIPTORS
from softdyn.storage.artifacts import read_table

with running(globals(), Draw) as job:
    tables = {name: read_table(paths) for name, paths in job.input.items()}
    style = Style(tuple(job.reads.temperatures), DESCRIPTORS[job.reads.descriptor].label, job.reads.weakening)
    for name in (key.removeprefix("png_") for key, _ in job.output.items() if key.startswith("png_")):
        draw(name, tables, style, [job.output[f"pdf_{name}"], job.output[f"png_{name}"]])
