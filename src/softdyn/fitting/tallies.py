"""Sums over a dense run, from which every fit follows. Each is kept apart for each stretch of time."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box
from softdyn.kernels.bonds import exact_bond
from softdyn.kernels.jit import inline, kernel
from softdyn.kernels.shells import shell_sums

SOFTNESS_BINS = 48  # a quarter of a standard deviation wide
KICK_SOFTNESS_BINS = 12
DISTANCE_BIN = 0.5
_BINNED_SPREADS = 12  # six standard deviations to each side, beyond which a run has no particle
_CORRELATION_REACH = 4.0  # further out, C_S is lost in the noise
PAIR_REACH = 5.0
_CORRELATION_BIN = 0.1
_RDF_BIN = 0.01
_RDF_REACH = 2.0
_SPATIAL_FRAMES = 200  # frames of a run in which C_S(r) and g(r) are measured
_BACKGROUND_ORIGINS = 32  # far-field particles a frame whose neighbours are tallied

# For each table: its keys, and its sums. In the kicks x is S before, less the run's mean, and y is ΔS.
TABLES = {
    "rates": (("bin",), ("count", "rearranging", "s")),
    "moments": ((), ("count", "s", "s2", "s3", "s4")),
    "events": ((), ("count", "frames")),
    "correlation": (("bin",), ("count", "r", "product", "square")),
    "rdf": (("bin",), ("count", "r")),
    "kicks": (("shell", "bin"), ("count", "r", "x", "y", "xx", "xy", "yy")),
    "kick_pairs": (
        ("background", "separation", "shell"),
        ("count", "r", "x0", "y0", "x1", "y1", "x0x1", "x0y1", "y0x1", "y0y1"),
    ),
}
KEYS = {name: keys for name, (keys, _) in TABLES.items()}


@dataclass(frozen=True)
class Scale:
    """A mean and spread that lay out the bins, alike at every temperature."""

    centre: float
    spread: float

    def bins(self, values: np.ndarray, count: int) -> np.ndarray:
        place = (values - self.centre) / (_BINNED_SPREADS * self.spread) * count + count / 2
        return np.clip(place, 0, count - 1).astype(int)


def scale_of(batches: Iterable[np.ndarray]) -> Scale:
    known = (s[np.isfinite(s)] for s in batches)
    count, total, squares = np.sum(
        [(len(s), s.sum(dtype=float), np.square(s, dtype=float).sum()) for s in known], axis=0
    )
    mean = total / count
    if not squares / count - mean**2 > 1e-12 * mean**2:
        raise SoftdynError("the descriptor is the same for every particle")
    return Scale(mean, np.sqrt(squares / count - mean**2))


@dataclass(frozen=True)
class KickWindow:
    """ΔS = S(t + half) - S(t - half). Particles ``background`` or more from any rearranger are far field."""

    half: int
    background: float

    @property
    def far_shell(self) -> int:
        return int(np.ceil(self.background / DISTANCE_BIN))


@inline
def _distance(fractions: np.ndarray, i: int, j: int, matrix: np.ndarray) -> float:
    x, y, z = exact_bond(fractions, matrix, j, i)
    return np.sqrt(x * x + y * y + z * z)


@kernel
def _nearest(fractions: np.ndarray, sources: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    nearest = np.full(len(fractions), np.inf)
    for source in sources:
        for i in range(len(fractions)):
            nearest[i] = min(nearest[i], _distance(fractions, i, source, matrix))
    return nearest


@kernel
def _add_pairs(
    fractions: np.ndarray,
    origins: np.ndarray,
    matrix: np.ndarray,
    shells: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    sums: np.ndarray,
) -> None:
    for i in origins:
        for j in range(len(fractions)):
            r = _distance(fractions, i, j, matrix)
            if r < PAIR_REACH and i != j:
                terms = (1.0, r, x[i], y[i], x[j], y[j], x[i] * x[j], x[i] * y[j], y[i] * x[j], y[i] * y[j])
                for n in range(len(terms)):
                    sums[int(r / DISTANCE_BIN), shells[j], n] += terms[n]


def _binned(bins: np.ndarray, count: int, *terms: np.ndarray) -> np.ndarray:
    return np.column_stack([np.bincount(bins, weights, count) for weights in (None, *terms)])


def _spatial(points: np.ndarray, box: Box, deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sums for C_S(r), and for g(r), whose bins are finer."""
    bins = int(box.clipped(_CORRELATION_REACH) / _CORRELATION_BIN)
    finer = round(_CORRELATION_BIN / _RDF_BIN)
    sums = shell_sums(points, box, _RDF_BIN, bins * finer, deviation)
    pairs, products = sums.reshape(2, bins, finer).sum(axis=2)
    rdf = sums[0, : round(_RDF_REACH / _RDF_BIN)]
    middles = (np.arange(bins) + 0.5) * _CORRELATION_BIN
    terms = pairs, pairs * middles, products, pairs * np.mean(deviation**2)
    return np.column_stack(terms), np.column_stack([rdf, rdf * (np.arange(len(rdf)) + 0.5) * _RDF_BIN])


def _kicks(
    points: np.ndarray, box: Box, active: np.ndarray, x: np.ndarray, y: np.ndarray, bins: np.ndarray, far: int
) -> tuple[np.ndarray, np.ndarray]:
    """Sums by shell about the nearest rearranger; shell 0 is the rearrangers, and ``far`` the far field."""
    fractions = box.fractions(points)
    sources = np.flatnonzero(active)
    r = np.minimum(_nearest(fractions, sources, box.matrix), far * DISTANCE_BIN)
    shells = np.where(active, 0, np.maximum(1, r / DISTANCE_BIN).astype(int))
    cells = (far + 1) * KICK_SOFTNESS_BINS
    singles = _binned(shells * KICK_SOFTNESS_BINS + bins, cells, r, x, y, x * x, x * y, y * y)
    pairs = np.zeros((2, int(PAIR_REACH / DISTANCE_BIN), far + 1, len(TABLES["kick_pairs"][1])))
    distant = np.flatnonzero(shells == far)
    sample = distant[:: 1 + len(distant) // _BACKGROUND_ORIGINS]
    for origins, sums in zip((sources, sample), pairs, strict=True):
        _add_pairs(fractions, origins, box.matrix, shells, x, y, sums)
    return singles.reshape(far + 1, KICK_SOFTNESS_BINS, -1), pairs


class Tallies:
    """The sums of one run of ``frames`` frames, in ``blocks`` groups numbered from ``first_group``."""

    def __init__(
        self, frames: int, blocks: int, first_group: int, spatial_frames: int = _SPATIAL_FRAMES
    ) -> None:
        self._spatial_stride = max(1, frames // spatial_frames)
        self._frames = frames
        self._blocks = blocks
        self._first_group = first_group
        self._sums: dict[str, dict[int, np.ndarray]] = defaultdict(dict)

    def _add(self, table: str, frame: int, sums: np.ndarray | Sequence[float]) -> None:
        group = self._first_group + frame * self._blocks // self._frames
        self._sums[table][group] = self._sums[table].get(group, 0) + np.asarray(sums, float)

    def add_events(self, events: dict[str, np.ndarray]) -> None:
        first, last = (events[name][events["complete"]] for name in ("first_frame", "last_frame"))
        for frame, sums in enumerate(
            _binned(first.clip(max=self._frames - 1), self._frames, last - first + 1)
        ):
            self._add("events", frame, sums)

    def add_rates(
        self, frame: int, s: np.ndarray, indicator: np.ndarray, threshold: float, scale: Scale
    ) -> None:
        if (known := np.isfinite(s + indicator)).any():
            bins = scale.bins(s[known], SOFTNESS_BINS)
            self._add("rates", frame, _binned(bins, SOFTNESS_BINS, indicator[known] > threshold, s[known]))

    def add_frames(
        self,
        frames: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]],
        box: Box,
        threshold: float,
        scale: Scale,
        mean: float,
        window: KickWindow | None,
    ) -> None:
        """``frames`` gives positions, softness and p_hop of the A particles; ``mean`` is the run's mean S."""
        recent: deque[tuple[np.ndarray, ...]] = deque(maxlen=2 * window.half + 1 if window else 1)
        for frame, (points, s, hop) in enumerate(frames):
            recent.append((points, s, hop))
            self._add("moments", frame, [len(s), s.sum(), s @ s, (s * s) @ s, (s * s) @ (s * s)])
            self.add_rates(frame, s, hop, threshold, scale)
            if frame % self._spatial_stride == 0:
                for table, sums in zip(("correlation", "rdf"), _spatial(points, box, s - mean), strict=True):
                    self._add(table, frame, sums)
            # A frame with no rearrangement has no distances. In a small box it is no far field either:
            # it includes the soft regions that the far field of a rearrangement leaves out.
            if window and len(recent) == recent.maxlen and (recent[window.half][2] > threshold).any():
                before = recent[0][1]
                points, _, hop = recent[window.half]
                bins = scale.bins(before, KICK_SOFTNESS_BINS)
                both = _kicks(points, box, hop > threshold, before - mean, s - before, bins, window.far_shell)
                for table, sums in zip(("kicks", "kick_pairs"), both, strict=True):
                    self._add(table, frame - window.half, sums)

    def tables(self, temperature: float) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(self.table(name, temperature)) for name in TABLES}

    def table(self, name: str, temperature: float) -> dict[str, np.ndarray]:
        """One row for each group and cell that has counts."""
        keys, columns = TABLES[name]
        groups = self._sums[name]
        nothing = np.empty((0,) * (len(keys) + 1) + (len(columns),))
        sums = np.array(list(groups.values())) if groups else nothing
        cells = np.nonzero(sums[..., 0])
        labels = {
            "temperature": np.full(len(cells[0]), temperature),
            "group": np.array(list(groups), int)[cells[0]],
        }
        return labels | dict(zip((*keys, *columns), (*cells[1:], *sums[cells].T), strict=True))
