"""A lattice model under the probes that measure MD."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from softdyn.bootstrap import no_rows
from softdyn.heterogeneity.floors import with_independent_origins
from softdyn.heterogeneity.overlap import Moments, Probe
from softdyn.space import Box
from softdyn.trsp import checks
from softdyn.trsp.equilibrium import WINDOW, half_life, lags_for, waits
from softdyn.trsp.model import Run, TRSPModel

_ORIGINS_A_BLOCK = 10  # and so half-lives of Q


def no_runs() -> dict[str, pd.DataFrame]:
    """The tables of a model that cannot be run."""
    return {
        "overlap": no_rows(
            "temperature group kind scale time count size modes first second independent", texts="kind"
        ),
        "transitions": no_rows("temperature group before after count"),
        "field": no_rows("temperature group dx dy count mean product"),
        "diagnostics": no_rows("quantity value"),
    }


def measure_model(
    model: TRSPModel, spacing: float, origins: int, rngs: Iterable[np.random.Generator]
) -> dict[str, pd.DataFrame]:
    """The tables ``overlap``, ``transitions`` and ``field``, from one run for each generator.

    Each run is a group, except in ``overlap``, where its blocks are, since few groups make for wide errors.
    ``spacing`` is the time between origins: the model's `half_life`.
    """
    size = model.lattice_size
    unit = model.parameters.lattice_spacing
    lags = lags_for(spacing)
    sites = unit * (np.indices((size,) * 3).reshape(3, -1).T + 0.5)
    probe = Probe(sites, Box(*[size * unit] * 3), unit)
    moments = Moments(lags)
    blocks = max(1, origins // _ORIGINS_A_BLOCK)
    transitions = []
    fields = []
    for group, rng in enumerate(rngs):
        run = Run(model, rng)
        snapshots = []
        first_origin = group * origins - (WINDOW - 1)  # the first stretches end no window
        for origin, waited in enumerate(waits(run, spacing, origins), first_origin):
            snapshots.append(checks.field_table(run.softness, model.mean_softness))
            if waited is not None:
                moments.add(origin * blocks // origins, probe, waited[:, None] > lags)
        sums = {name: sum(table[name] for table in snapshots) for name in ("count", "mean", "product")}
        labels = {"temperature": model.temperature, "group": group}
        fields.append(pd.DataFrame(labels | snapshots[0] | sums))
        transitions.append(pd.DataFrame(labels | checks.transition_table(run.transitions)))
    duration = len(fields) * origins * spacing
    overlap = with_independent_origins(pd.DataFrame(moments.table(model.temperature)), duration)
    return {"overlap": overlap, "transitions": pd.concat(transitions), "field": pd.concat(fields)}


def overlap_of(model: TRSPModel, origins: int, seeds: int, rng: np.random.Generator) -> pd.DataFrame:
    return measure_model(model, half_life(model, rng), origins, rng.spawn(seeds))["overlap"]
