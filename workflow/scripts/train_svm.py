"""The softness model and its held-out accuracy."""

import numpy as np

from softdyn.pipeline.job import running
from softdyn.pipeline.stages import TrainSvm
from softdyn.softness.basis import NAMES
from softdyn.softness.model import SoftnessModel
from softdyn.softness.training import train
from softdyn.storage.artifacts import read_columns

with running(globals(), TrainSvm) as job:
    table = read_columns(job.input[0])
    features = np.column_stack([table[name] for name in NAMES])
    particles = table["replica"] * 2**32 + table["particle"]  # one label for each particle of each replica
    choices = (job.reads.penalty, job.reads.min_spread, job.reads.folds)
    fit = train(features, table["soft"], particles, *choices, job.rng())
    job.log(
        f"held-out accuracy {fit.accuracy:.3f} ± {fit.accuracy_error:.3f} on {len(features)} examples",
        show=True,
    )
    job.write(
        job.output.model, SoftnessModel(fit.weights, fit.intercept, **dict(job.reads.structure)).table()
    )
    scores = {
        "quantity": ["svm_accuracy", "svm_examples"],
        "temperature": [job.reads.temperature] * 2,
        "value": [fit.accuracy, len(features)],
        "error": [fit.accuracy_error, 0.0],
    }
    job.write(job.output.accuracy, scores)
