"""Equilibrium runs of a lattice model, measured from many time origins."""

from collections import deque
from collections.abc import Iterable

import numpy as np
import pandas as pd

from softdyn.errors import SoftdynError
from softdyn.heterogeneity.overlap import Moments, Probe
from softdyn.space import Box
from softdyn.trsp import checks
from softdyn.trsp.model import Run, TRSPModel

_WINDOW = 8  # origins are one half-life of Q apart, and each is followed for this many
_LAGS_A_DECADE = 10
_MAX_PILOT_EVENTS = 1000  # a site


def half_life(model: TRSPModel, rng: np.random.Generator) -> float:
    """When Q = 1/2 in a few trial runs, which sets the time scale of the real ones."""
    sites, times = model.lattice_size**3, []
    for _ in range(max(1, min(16, 20_000 // sites))):
        run, first = Run(model, rng), np.full(sites, np.inf)
        while np.isfinite(first).mean() <= 0.5:
            if run.events > _MAX_PILOT_EVENTS * sites:
                raise SoftdynError("the model does not relax: the same sites rearrange again and again")
            first = np.minimum(first, run.advance(np.inf, max(1, sites // 10)).ravel())
        times.append(np.sort(first)[sites // 2])
    return float(np.exp(np.log(times).mean()))


def measure_model(
    model: TRSPModel, spacing: float, origins: int, rngs: Iterable[np.random.Generator]
) -> dict[str, pd.DataFrame]:
    """The tables ``overlap``, ``transitions`` and ``field``, with one group for each generator.

    ``spacing`` is the time between origins: the model's `half_life`.
    """
    size, unit = model.lattice_size, model.parameters.lattice_spacing
    last = np.floor(_LAGS_A_DECADE * np.log10(_WINDOW * spacing))
    lags = 10 ** (np.arange(last - 3 * _LAGS_A_DECADE, last + 1) / _LAGS_A_DECADE)
    sites = unit * (np.indices((size,) * 3).reshape(3, -1).T + 0.5)
    probe, moments = Probe(sites, Box(*[size * unit] * 3), unit), Moments(lags)
    transitions, fields = [], []
    for group, rng in enumerate(rngs):
        run, snapshots = Run(model, rng), []
        window: deque[np.ndarray] = deque(maxlen=_WINDOW)
        for stretch in range(1, origins + _WINDOW):
            window.append(run.advance(stretch * spacing).ravel())
            snapshots.append(checks.field_table(run.softness, model.mean_softness))
            if stretch >= _WINDOW:
                waits = np.min(window, axis=0) - (stretch - _WINDOW) * spacing
                moments.add(group, probe, waits[:, None] > lags)
        sums = {name: sum(table[name] for table in snapshots) for name in ("count", "mean", "product")}
        labels = {"temperature": model.temperature, "group": group}
        fields.append(pd.DataFrame(labels | snapshots[0] | sums))
        transitions.append(pd.DataFrame(labels | checks.transition_table(run.transitions)))
    overlap = pd.DataFrame(moments.table(model.temperature))
    return {"overlap": overlap, "transitions": pd.concat(transitions), "field": pd.concat(fields)}
