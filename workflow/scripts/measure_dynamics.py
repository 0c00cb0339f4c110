"""The MSD, F_s, τ_α and g(r) at every temperature."""

import pandas as pd

from softdyn.liquid.bonds import Cages
from softdyn.liquid.pair_structure import mean_structure
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.md.potential import KOB_ANDERSEN, as_liquid
from softdyn.md.recognition import liquids_that_fit
from softdyn.runner.inputs import runs_by_temperature
from softdyn.runner.job import running
from softdyn.runner.stages import MeasureDynamics
from softdyn.steps.dynamics import dynamics, pair_sums
from softdyn.steps.units import with_lengths_times
from softdyn.survey.survey import sample_of

with running(globals(), MeasureDynamics) as job:
    reads = job.reads
    runs = runs_by_temperature(reads.runs, job.input.frames)
    coldest = runs[-1].frames[-1]
    named = as_liquid(reads.liquid)
    is_named = not reads.imported or (
        not reads.by_lammps and named in liquids_that_fit(sample_of(coldest), named)
    )
    liquid = named if is_named else None
    waves = wave_numbers_of(coldest, liquid == KOB_ANDERSEN, reads.wave_number)
    facts = [("is_kob_andersen", None, liquid == KOB_ANDERSEN)]
    facts += [("dynamics_of_inherent_states", *item) for item in reads.inherent.items()]  # type: ignore[misc]
    tables = [
        dynamics(runs, waves, Cages(liquid), reads.blocks, reads.resamples, job.rng(), job.workers()),
        mean_structure(pair_sums(runs, reads.blocks), reads.resamples, job.rng("structure")),
        pd.DataFrame(facts, columns=["quantity", "temperature", "value"])
        .astype({"value": float})
        .assign(error=0.0),
    ]
    job.write(job.output[0], with_lengths_times(pd.concat(tables), reads.diameter or 1.0))
