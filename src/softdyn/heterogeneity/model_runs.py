"""A lattice model under the probes that measure MD."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import no_rows
from softdyn.core.errors import TooLittleData
from softdyn.core.space import Box
from softdyn.heterogeneity.floors import with_independent_origins
from softdyn.heterogeneity.overlap import KEYS, Moments, Probe
from softdyn.trsp import checks
from softdyn.trsp.equilibrium import WINDOW, half_life, lags_for, waits
from softdyn.trsp.model import LatticeRun, TRSPModel

_ORIGINS_A_BLOCK = 10  # and so half-lives of Q
_LEAST_BLOCKS = 3
_MOST_ORIGINS = 10_000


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


def _lattice_probe(size: int, unit: float) -> Probe:
    sites = unit * (np.indices((size,) * 3).reshape(3, -1).T + 0.5)
    return Probe(sites, Box(*[size * unit] * 3), unit)


def _waits(history: pd.DataFrame, sites: int, start: float, longest: float) -> np.ndarray:
    """How long after ``start`` each site first rearranges. The rows are in the order of time."""
    rows = history[slice(*np.searchsorted(history["time"], [start, start + longest], "right"))]
    waited = np.full(sites, np.inf)
    np.minimum.at(waited, rows["site"].to_numpy(), rows["time"].to_numpy() - start)
    return waited


def history_sums(histories: Sequence[pd.DataFrame], size: int, unit: float) -> pd.DataFrame:
    """The table ``overlap``, from the events of any model, with origins and lags as in `measure_model`."""
    spacing = float(np.median(_waits(histories[0], size**3, 0, np.inf)))
    spans = [history["time"].max() / spacing if 0 < spacing < np.inf else 0 for history in histories]
    if not min(spans) >= 2 * WINDOW:
        raise TooLittleData(
            f"a history lasts {min(spans):.1f} half-lives of Q, and {2 * WINDOW} are needed; run it "
            "for longer"
        )
    lags = lags_for(spacing)
    probe = _lattice_probe(size, unit)
    moments = Moments(lags)
    counts = [min(_MOST_ORIGINS, int(span) - WINDOW + 1) for span in spans]
    first_group = 0
    for history, origins in zip(histories, counts, strict=True):
        blocks = max(_LEAST_BLOCKS, origins // _ORIGINS_A_BLOCK)
        for origin in range(origins):
            waited = _waits(history, size**3, origin * spacing, lags[-1])
            moments.add(first_group + origin * blocks // origins, probe, waited[:, None] > lags)
        first_group += blocks
    return with_independent_origins(pd.DataFrame(moments.table(0)), sum(counts) * spacing)


def _move_rows(squares: np.ndarray, lags: np.ndarray) -> pd.DataFrame:
    """One origin's mean squared displacement and mean fourth power, as moments of the kind "move"."""
    means = {"first": squares.mean(axis=0), "second": np.square(squares).mean(axis=0)}
    counts = {"count": 1.0, "size": float(len(squares)), "modes": 1.0}
    return pd.DataFrame({"kind": "move", "scale": 0.0, "time": lags} | counts | means)


def measure_model(
    model: TRSPModel, spacing: float, origins: int, rngs: Iterable[np.random.Generator]
) -> dict[str, pd.DataFrame]:
    """The tables ``overlap``, ``transitions`` and ``field``, from one run for each generator.

    Each run is a group, except in ``overlap``, where its blocks are, since few groups make for wide errors.
    ``spacing`` is the time between origins: the model's `half_life`.
    """
    lags = lags_for(spacing)
    probe = _lattice_probe(model.lattice_size, model.parameters.lattice_spacing)
    moments = Moments(lags)
    blocks = max(1, origins // _ORIGINS_A_BLOCK)
    transitions = []
    fields = []
    moves = []
    for group, rng in enumerate(rngs):
        run = LatticeRun(model, rng)
        snapshots = []
        block_of = [group * blocks + origin * blocks // origins for origin in range(origins)]
        # The first stretches end no window.
        for origin, waited in enumerate(waits(run, spacing, origins), 1 - WINDOW):
            snapshots.append(checks.field_table(run.softness, model.mean_softness))
            if waited is not None and not model.pushes:
                moments.add(block_of[origin], probe, waited[:, None] > lags)
        if model.pushes:
            displacements = run.displacements()
            for origin, block in enumerate(block_of):
                squares = np.column_stack(list(displacements.squares(origin * spacing, lags)))
                moments.add(block, probe, squares < model.pushes.threshold**2)
                moves.append(_move_rows(squares, lags).assign(temperature=model.temperature, group=block))
        sums = {name: sum(table[name] for table in snapshots) for name in ("count", "mean", "product")}
        labels = {"temperature": model.temperature, "group": group}
        fields.append(pd.DataFrame(labels | snapshots[0] | sums))
        transitions.append(pd.DataFrame(labels | checks.transition_table(run.transitions)))
    duration = len(fields) * origins * spacing
    sums = pd.concat([pd.DataFrame(moments.table(model.temperature)), *moves])
    overlap = sums.groupby(["temperature", "group", *KEYS], as_index=False, sort=False).sum()
    overlap = with_independent_origins(overlap, duration)
    return {"overlap": overlap, "transitions": pd.concat(transitions), "field": pd.concat(fields)}


def overlap_of(model: TRSPModel, origins: int, seeds: int, rng: np.random.Generator) -> pd.DataFrame:
    return measure_model(model, half_life(model, rng), origins, rng.spawn(seeds))["overlap"]
