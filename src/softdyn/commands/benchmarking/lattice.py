"""Benchmarks of a TRSP event."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import linalg

from softdyn.commands.benchmarking.timing import Comparison, agreed, best_of
from softdyn.trsp.lattice import periodic_table
from softdyn.trsp.model import LatticeRun, TRSPModel
from softdyn.trsp.parameters import TRSPParameters

_EVENTS = 10_000
_RANGE = 5.0
_TEMPERATURE = 0.45
# Round numbers of the usual size, for timing only. The correlation's shape sets the stencil's length.
_PARAMETERS = TRSPParameters(
    softness_variance=1.0, mean_intercept=0.0, mean_slope=0.0, correlation_amplitude=1.4, softness_length=1.1,
    lattice_spacing=1.07, rearrangement_duration=1.0, kick_on_site=0.9, kick_amplitude=1.2, kick_length=2.5,
    kick_correlation_amplitude=1.3, kick_correlation_length=0.9, epsilon_0=8.0, epsilon_1=-1.5, epsilon_2=0.1,
    entropy_0=9.0, onset_temperature=0.8,
)  # fmt: skip


def _model(size: int) -> TRSPModel:
    return TRSPModel(_PARAMETERS, _TEMPERATURE, lattice_size=size, kick_range=_RANGE)


def _dense_restoring(model: TRSPModel, cluster: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H (N, N) and μ′ - μ (N,) for the cluster with these sites, with no use of symmetry."""
    size = model.lattice_size
    p = model.parameters
    sites = np.indices((size,) * 3).reshape(3, -1).T
    apart = (sites[:, None] - sites[cluster] + size // 2) % size - size // 2
    distance = p.lattice_spacing * np.linalg.norm(apart, axis=2).min(axis=1)
    patch = np.flatnonzero(distance <= _RANGE)

    def rows(table: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        return np.array([np.roll(table, sites[k], (0, 1, 2)).ravel() for k in chosen])

    u = np.isin(range(size**3), cluster) / len(cluster)
    rate = p.plaquette_rate(model.temperature)
    precision = rows(model.field.precision, patch) + 2 * rate.delta * np.outer(u[patch], u)
    sizes = np.sqrt(p.softness_variance) * p.kick_size(distance[patch])
    kick = rows(periodic_table(p.kick_correlation, size, p.lattice_spacing), patch)[:, patch] * np.outer(
        sizes, sizes
    )
    values, w = linalg.eigh(kick, np.linalg.inv(precision[:, patch]))
    w = np.linalg.inv(w).T
    restoring = np.zeros((size**3, size**3), np.float32)
    restoring[:] = 0  # touch every page, or the product would read one shared page of zeros
    restoring[patch] = (w * (1 - np.sqrt(1 - values.clip(0, 1)))) @ w.T @ precision
    pull = rows(model.field.covariance, cluster).mean(axis=0)
    return restoring, pull * rate.slope(model.mean_softness) / rate.narrowing(float(pull @ u))


def event(repeats: int) -> Iterator[Comparison]:
    model = _model(20)
    quiet = LatticeRun(model, np.random.default_rng(0))
    quiet.kick.noise[:] = 0
    before = quiet.softness.ravel()
    restoring, target = _dense_restoring(model, np.flatnonzero(np.isfinite(quiet.advance(np.inf, 1))))
    pull = (model.mean_softness + target - before).astype(np.float32)
    agreement = agreed("mean ΔS", np.abs(quiet.softness.ravel() - before - restoring @ pull).max(), 1e-3)
    run = LatticeRun(model, np.random.default_rng(1))
    times = best_of(
        4 * repeats, partial(run.advance, np.inf, _EVENTS // 4), lambda: [restoring @ pull for _ in range(5)]
    )
    yield Comparison(
        "TRSP event, L = 20, range 5",
        "dense float32 product",
        4 * times[0] / _EVENTS,
        times[1] / 5,
        agreement,
    )


def scaling(repeats: int) -> Iterator[Comparison]:
    tracemalloc.start()
    runs = [LatticeRun(_model(size), np.random.default_rng(0)) for size in (20, 64)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    small, large = (
        time / _EVENTS
        for time in best_of(repeats + 1, *(partial(run.advance, np.inf, _EVENTS) for run in runs))
    )
    yield Comparison(
        "TRSP event at L = 20", "itself, L = 64", small, large, f"arrays peak at {peak / 1e6:.0f} MB"
    )
