"""C_S, <S>, the rates and the duration at each temperature alone."""

from softdyn.fitting.measured import DYNAMICS, STATICS, fit_measured
from softdyn.fitting.refits import Fitted
from softdyn.runner.job import running
from softdyn.runner.stages import FitMeasured
from softdyn.trsp.parameters import TRSPParameters

with running(globals(), FitMeasured) as job:
    tables = job.tables(*STATICS, *DYNAMICS)
    again = job.tables(*STATICS, *DYNAMICS, prefix="retrained_")
    reads = job.reads
    lattice = TRSPParameters.load(job.input.paper).lattice_spacing, reads.least_mode
    sampling = reads.runs[0].frame_interval, reads.resamples, reads.refits
    found = Fitted.unresolved()
    with job.or_unresolved("The fit of each temperature alone"):
        found = fit_measured(tables, again, reads.correlation_range, lattice, *sampling, job.rng())
    job.write_all(found._asdict())
