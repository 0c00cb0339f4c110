"""The softness model and its held-out accuracy."""

import numpy as np

from softdyn.artifacts import read_columns
from softdyn.pipeline.job import running
from softdyn.softness.basis import NAMES
from softdyn.softness.model import SoftnessModel
from softdyn.softness.training import train

with running(globals()) as job:
    table = read_columns(job.input[0])
    features, particles = (
        np.column_stack([table[name] for name in NAMES]),
        table["replica"] * 2**32 + table["particle"],
    )
    choices = (job["softness.penalty"], job["softness.min_spread"], job["softness.folds"])
    fit = train(features, table["soft"], particles, *choices, job.rng())
    job.log(
        f"held-out accuracy {fit.accuracy:.3f} ± {fit.accuracy_error:.3f} on {len(features)} examples",
        show=True,
    )
    job.write(job.output.model, SoftnessModel(fit.weights, fit.intercept, **job["structure"]).table())
    scores = {
        "quantity": ["svm_accuracy", "svm_examples"],
        "temperature": [job["softness.training_temperature"]] * 2,
        "value": [fit.accuracy, len(features)],
        "error": [fit.accuracy_error, 0.0],
    }
    job.write(job.output.accuracy, scores)
