"""The displacements that the model's hops cause, by the rule in docs/method.md."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import fft

from softdyn.core.errors import SoftdynError, TooLittleData
from softdyn.rearrangements.pushes import SHELLS, WINDOW_FACTORS
from softdyn.storage.artifacts import read_table
from softdyn.storage.reference import resolved


@dataclass(frozen=True, eq=False)
class Pushes:
    """What a hop does to the particles. The squares are mean squared displacements."""

    lengths: np.ndarray
    length_shares: np.ndarray
    shell_squares: np.ndarray  # what one hop gives to all the particles of each shell together
    floor_square: float
    undone_share: float
    threshold: float  # of Q
    is_scattered: bool = False  # a control, in which each event is moved to a random place

    @classmethod
    def load(cls, path: str | Path, temperature: float) -> Pushes:
        table = read_table(resolved(path, "pushes"))
        if "push_temperature" not in set(table.get("quantity", ())):
            raise SoftdynError(f'{path} holds no pushes; name a run\'s fits/pushes.parquet, or "reference"')
        return cls.of(table, temperature)

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        temperature: float,
        refit: int | None = None,
        is_own: bool = False,
        is_scattered: bool = False,
    ) -> Pushes:
        """From `fit_pushes`. A ``refit`` takes a resample and a window of its own.

        The undone share is that of ``temperature``, and so is the rest if it ``is_own``.
        """
        factor = WINDOW_FACTORS[(refit or 0) % len(WINDOW_FACTORS)]
        shift = table[f"draw{refit}"].fillna(0) if f"draw{refit}" in table else 0
        rows = table.assign(value=(table["value"] + shift).clip(lower=0))
        rows = rows[rows["factor"].isna() | (rows["factor"] == factor)].dropna(subset="value")

        def values(quantity: str, among: pd.DataFrame = rows) -> pd.DataFrame:
            if (found := among[among["quantity"] == quantity]).empty:
                raise TooLittleData(
                    "too few hops last for their pushes to be measured; raise md.dense_frames"
                )
            return found

        measured_at = temperature if is_own else values("push_temperature")["value"].item()
        there = rows[rows["temperature"] == measured_at]
        lengths = values("hop_length", there)
        undone = values("undone_share").sort_values("temperature", ascending=False)
        return cls(
            lengths["distance"].to_numpy(),
            lengths["value"].to_numpy() / lengths["value"].sum(),
            values("push", there)["value"].to_numpy() * values("push_neighbours", there)["value"].to_numpy(),
            values("push_floor", there)["value"].item(),
            float(np.interp(1 / temperature, 1 / undone["temperature"], undone["value"])),
            values("overlap_threshold")["value"].item(),
            is_scattered,
        )

    def on_lattice(self, size: int, spacing: float) -> np.ndarray:
        """The square that a hop gives to a site, by their separation (L, L, L). Periodic images add up."""
        reach = int(SHELLS[-1] / spacing)
        offsets = np.indices((2 * reach + 1,) * 3).reshape(3, -1).T - reach
        distances = spacing * np.linalg.norm(offsets, axis=1)
        is_pushed = (distances > 0) & (distances <= SHELLS[-1])
        shell = np.searchsorted(SHELLS, distances[is_pushed])
        table = np.zeros((size,) * 3)
        np.add.at(
            table, tuple(offsets[is_pushed].T % size), self.shell_squares[shell] / np.bincount(shell)[shell]
        )
        return table


class Displacements:
    """Those of every site, from events at the rising ``times``, with the ``sites`` (events, members)."""

    def __init__(
        self,
        times: np.ndarray,
        sites: np.ndarray,
        size: int,
        spacing: float,
        pushes: Pushes,
        rng: np.random.Generator,
    ) -> None:
        self._shape = (size,) * 3
        self._rng = rng
        self._floor = pushes.floor_square
        lasts = rng.random(len(times)) >= pushes.undone_share
        self._times = times[lasts]
        places = np.array(np.unravel_index(sites[lasts], self._shape))
        if pushes.is_scattered:
            places = (places + rng.integers(size, size=(3, len(self._times), 1))) % size
        self._sites = np.ravel_multi_index(tuple(places), self._shape)

        directions = rng.standard_normal((3, *self._sites.shape))
        lengths = rng.choice(pushes.lengths, self._sites.shape, p=pushes.length_shares)
        self._jumps = directions * lengths / np.linalg.norm(directions, axis=0)

        table = pushes.on_lattice(size, spacing)
        self._spectrum = fft.rfftn(table).real
        # A hop's measured length already holds the pushes of those that hop with it.
        self._from_partners = np.zeros(self._sites.shape)
        for one, other in permutations(range(sites.shape[1]), 2):
            self._from_partners[:, one] += table[tuple(places[..., one] - places[..., other])]

    def _gaussian(self, squares: np.ndarray | float) -> np.ndarray:
        return np.sqrt(squares / 3) * self._rng.standard_normal((3, int(np.prod(self._shape))), np.float32)

    def _by_site(self, events: slice, values: np.ndarray | None = None) -> np.ndarray:
        weights = None if values is None else values[events].ravel()
        return np.bincount(self._sites[events].ravel(), weights, int(np.prod(self._shape)))

    def _caused_by(self, events: slice) -> np.ndarray:
        """Independent Gaussian pushes add up to one, so a site draws once for all of them."""
        hops = self._by_site(events).reshape(self._shape)
        pushed = fft.irfftn(fft.rfftn(hops) * self._spectrum, self._shape).ravel()
        pushed = (pushed - self._by_site(events, self._from_partners)).clip(min=0)
        return self._gaussian(pushed) + [self._by_site(events, along) for along in self._jumps]

    def squares(self, origin: float, lags: np.ndarray) -> Iterator[np.ndarray]:
        """Each site's squared displacement at each of the rising ``lags``."""
        moves = self._gaussian(self._floor)
        first = np.searchsorted(self._times, origin, "right")
        for lag in lags:
            last = np.searchsorted(self._times, origin + lag, "right")
            if last > first:
                moves = moves + self._caused_by(slice(first, last))
            first = last
            yield np.square(moves).sum(axis=0) * (lag > 0)
