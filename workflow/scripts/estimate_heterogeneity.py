"""Q, χ4, S4 and ξ4 of one source."""

from softdyn.core.space import Box
from softdyn.heterogeneity.overlap import Scales
from softdyn.runner.job import running
from softdyn.runner.stages import EstimateHeterogeneity
from softdyn.steps.overlap import estimates
from softdyn.trajectory.store import FrameSeries

with running(globals(), EstimateHeterogeneity) as job:
    reads = job.reads
    tables = job.tables("overlap", "blocks", "shifts")
    box = FrameSeries(job.input.imported).box if job.input.imported else Box(*[reads.box_side] * 3)
    rows = estimates(
        tables["overlap"],
        reads.largest_wave_number,
        reads.resamples,
        job.rng(),
        blocks=tables.get("blocks"),
        shifts=tables.get("shifts"),
        reference=reads.reference_temperature,
        scales=Scales.of(box) if reads.is_a_model else None,
        temperatures=reads.temperatures,
    )
    job.write(job.output[0], job.labelled(rows))
