"""A lattice model under the probes that measure MD."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import no_rows
from softdyn.core.errors import TooLittleData
from softdyn.core.seeds import Streams
from softdyn.core.space import Box
from softdyn.core.workers import ALONE, Workers
from softdyn.heterogeneity.floors import with_independent_origins
from softdyn.heterogeneity.overlap import Moments, Probe
from softdyn.trsp import checks
from softdyn.trsp.equilibrium import WINDOW, half_life, lags_for, waits
from softdyn.trsp.model import LatticeRun, TRSPModel
from softdyn.trsp.pushes import Pushes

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
    """The table ``overlap``, from the events of any model, with origins and lags as in `Counting`."""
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


class Counting:
    """One way to count a model's first ``seeds`` runs: by first hops, or with ``pushes`` by displacements.

    Time origins are a half-life of Q apart. The groups are blocks of them, since few make for wide errors.
    """

    def __init__(
        self, model: TRSPModel, pushes: Pushes | None, seeds: int, origins: int, pilot: np.random.Generator
    ) -> None:
        self.model = model
        self.pushes = pushes
        self.seeds = seeds
        self.origins = origins
        self.spacing = half_life(model, pilot, pushes)
        self._lags = lags_for(self.spacing)
        self._probe = _lattice_probe(model.lattice_size, model.parameters.lattice_spacing)
        self._moments = Moments(self._lags)
        self._moves: dict[int, np.ndarray] = defaultdict(lambda: np.zeros((3, len(self._lags))))

    def add(self, seed: int, run: LatticeRun, fields: list[dict[str, np.ndarray]] | None = None) -> None:
        """Carry the run on as far as is needed. ``fields`` gets the field's sums after each half-life."""
        blocks = max(1, self.origins // _ORIGINS_A_BLOCK)
        groups = [seed * blocks + origin * blocks // self.origins for origin in range(self.origins)]
        # The first stretches end no window.
        for origin, waited in enumerate(waits(run, self.spacing, self.origins), 1 - WINDOW):
            if waited is not None and not self.pushes:
                self._moments.add(groups[origin], self._probe, (waited > self._lags[:, None]).T)
            if fields is not None:
                fields.append(checks.field_table(run.softness, self.model.mean_softness))
        if self.pushes:
            displacements = run.displacements(self.pushes)
            for origin, group in enumerate(groups):
                squares = displacements.squares(origin * self.spacing, self._lags)
                self._moments.add(group, self._probe, (squares < self.pushes.threshold**2).T)
                means = squares.mean(axis=1), np.square(squares).mean(axis=1)
                self._moves[group] += np.ones(len(squares)), *means

    def table(self) -> pd.DataFrame:
        """The table ``overlap``. Its moments of the kind "move" are those of the squared displacement."""
        tables = [pd.DataFrame(self._moments.table(self.model.temperature))]
        for group, (count, first, second) in self._moves.items():
            labels = {"temperature": self.model.temperature, "group": group, "kind": "move", "scale": 0.0}
            sums = {"count": count, "size": count * self.model.lattice_size**3, "modes": count}
            tables.append(
                pd.DataFrame(labels | {"time": self._lags} | sums | {"first": first, "second": second})
            )
        duration = self.seeds * self.origins * self.spacing
        return with_independent_origins(pd.concat(tables, ignore_index=True), duration)


def run_model(
    model: TRSPModel,
    counts: Mapping[str, Counting],
    streams: Streams,
    workers: Workers = ALONE,
    with_checks: bool = True,
) -> dict[str, dict[str, pd.DataFrame]]:
    """The tables of `no_runs` for each of the ``counts``, which share their runs.

    Only the first may count first hops.
    """
    if not counts:
        return {}
    seeds = max(count.seeds for count in counts.values())
    sums = defaultdict(list)
    for seed in workers.shown(range(seeds), seeds, f"seeds at T = {model.temperature:g}"):
        run = LatticeRun(model, streams(seed), records=any(count.pushes for count in counts.values()))
        fields: list[dict[str, np.ndarray]] = []
        first, *others = (count for count in counts.values() if seed < count.seeds)
        first.add(seed, run, fields if with_checks else None)
        for count in others:
            count.add(seed, run)
        if with_checks:
            labels = {"temperature": model.temperature, "group": seed}
            totals = {name: sum(table[name] for table in fields) for name in ("count", "mean", "product")}
            sums["field"].append(pd.DataFrame(labels | fields[0] | totals))
            sums["transitions"].append(pd.DataFrame(labels | checks.transition_table(run.transitions)))
    shared = {name: pd.concat(own) for name, own in sums.items()}
    shared["diagnostics"] = pd.DataFrame(model.diagnostics.items(), columns=["quantity", "value"])
    return {name: shared | {"overlap": count.table()} for name, count in counts.items()}


def overlap_of(
    model: TRSPModel, origins: int, seeds: int, streams: Streams, workers: Workers = ALONE
) -> pd.DataFrame:
    count = Counting(model, model.pushes, seeds, origins, streams("pilot"))
    return run_model(model, {"": count}, streams, workers, with_checks=False)[""]["overlap"]
