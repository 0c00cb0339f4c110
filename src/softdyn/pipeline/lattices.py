"""A lattice model under the probes that measure MD."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from softdyn.heterogeneity.overlap import Moments, Probe
from softdyn.pipeline.stages import AgeModels, RunLattice, RunModel
from softdyn.space import Box
from softdyn.trsp import checks
from softdyn.trsp.equilibrium import half_life, lags_for, waits
from softdyn.trsp.model import Run, TRSPModel
from softdyn.trsp.parameters import TRSPParameters


def model_for(
    reads: RunLattice | AgeModels, parameters: TRSPParameters, temperature: float, **changes: Any
) -> TRSPModel:
    """The model with a stage's settings, and with the options that set its source apart."""
    options = {
        "covariance_tolerance": reads.covariance_tolerance,
        "max_variance_loss": reads.max_variance_loss,
    }
    shape: dict[str, Any] = {}
    if isinstance(reads, RunModel | AgeModels):
        shape = {"lattice_size": reads.lattice_size, "kick_range": reads.kick_range}
    apart = reads.options if isinstance(reads, RunLattice) else {}
    return TRSPModel(parameters, temperature, **options | shape | apart | changes)


def measure_model(
    model: TRSPModel, spacing: float, origins: int, rngs: Iterable[np.random.Generator]
) -> dict[str, pd.DataFrame]:
    """The tables ``overlap``, ``transitions`` and ``field``, with one group for each generator.

    ``spacing`` is the time between origins: the model's `half_life`.
    """
    size, unit = model.lattice_size, model.parameters.lattice_spacing
    lags = lags_for(spacing)
    sites = unit * (np.indices((size,) * 3).reshape(3, -1).T + 0.5)
    probe, moments = Probe(sites, Box(*[size * unit] * 3), unit), Moments(lags)
    transitions, fields = [], []
    for group, rng in enumerate(rngs):
        run, snapshots = Run(model, rng), []
        for waited in waits(run, spacing, origins):
            snapshots.append(checks.field_table(run.softness, model.mean_softness))
            if waited is not None:
                moments.add(group, probe, waited[:, None] > lags)
        sums = {name: sum(table[name] for table in snapshots) for name in ("count", "mean", "product")}
        labels = {"temperature": model.temperature, "group": group}
        fields.append(pd.DataFrame(labels | snapshots[0] | sums))
        transitions.append(pd.DataFrame(labels | checks.transition_table(run.transitions)))
    overlap = pd.DataFrame(moments.table(model.temperature))
    return {"overlap": overlap, "transitions": pd.concat(transitions), "field": pd.concat(fields)}


def overlap_of(model: TRSPModel, origins: int, seeds: int, rng: np.random.Generator) -> pd.DataFrame:
    return measure_model(model, half_life(model, rng), origins, rng.spawn(seeds))["overlap"]
