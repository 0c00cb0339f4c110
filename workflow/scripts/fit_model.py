"""The model's parameters, with errors."""

from softdyn.fitting.fit import FitChoices, fit_everything
from softdyn.fitting.tallies import TABLES, KickWindow
from softdyn.runner.job import running
from softdyn.runner.stages import FitModel

with running(globals(), FitModel) as job:
    choices = FitChoices(
        job.reads.correlation_temperature,
        job.reads.correlation_range,
        job.reads.least_mode,
        job.reads.kick_temperature,
        job.reads.kick_reach,
        KickWindow(0, job.reads.background_distance).far_shell,
    )
    tables = job.tables(*TABLES)
    again = job.tables(*TABLES, prefix="retrained_")
    sampling = job.reads.runs[0].frame_interval, job.reads.resamples, job.reads.refits
    job.write_all(fit_everything(tables, again, choices, *sampling, job.rng())._asdict())
