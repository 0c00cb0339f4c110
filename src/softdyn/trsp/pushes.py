"""The displacements that the model's hops cause, by the rule in docs/method.md."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from softdyn.core.errors import SoftdynError, TooLittleData
from softdyn.kernels.jit import kernel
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

    def on_lattice(self, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        """The offsets (n, 3) of the sites that a hop pushes, and the square that it gives to each."""
        reach = int(SHELLS[-1] / spacing)
        offsets = np.indices((2 * reach + 1,) * 3).reshape(3, -1).T - reach
        distances = spacing * np.linalg.norm(offsets, axis=1)
        is_pushed = (distances > 0) & (distances <= SHELLS[-1])
        shell = np.searchsorted(SHELLS, distances[is_pushed])
        return offsets[is_pushed], self.shell_squares[shell] / np.bincount(shell)[shell]


class _Hops(NamedTuple):
    """One for each site of each lasting event. Pushes add up in a lattice with a margin, and then wrap."""

    sites: np.ndarray
    lengths: np.ndarray
    from_partners: np.ndarray  # the pushes of those that hop with it, which its measured length holds already
    places: np.ndarray  # in the lattice with a margin
    offsets: np.ndarray  # there, to each site that a hop pushes
    pushes: np.ndarray  # the square that it gives to each of those
    site_at: np.ndarray  # for each place


@kernel
def _follow(
    hops: _Hops, ends: np.ndarray, floor: float, rng: np.random.Generator, squares: np.ndarray
) -> None:
    """Fill ``squares`` (lags, sites). No direction is special, so only each displacement's length is kept."""
    now = np.zeros(squares.shape[1])
    pushed = np.full(len(now), floor)
    with_margin = np.zeros(len(hops.site_at), np.float32)
    for lag in range(len(squares)):
        for hop in range(ends[lag], ends[lag + 1]):
            site = hops.sites[hop]
            length = hops.lengths[hop]
            now[site] += length**2 + 2 * length * np.sqrt(abs(now[site])) * rng.uniform(-1, 1)
            pushed[site] -= hops.from_partners[hop]
            place = hops.places[hop]
            for n in range(len(hops.offsets)):
                with_margin[np.uint32(place + hops.offsets[n])] += hops.pushes[n]
        for place in range(len(with_margin)):
            pushed[hops.site_at[place]] += with_margin[place]
        for site in range(len(now)):
            variance = pushed[site] / 3
            if variance > 0:  # Gaussian pushes add up to one, so a site draws once
                along = np.sqrt(abs(now[site])) + np.sqrt(variance) * rng.standard_normal()
                now[site] = along**2 + 2 * variance * rng.standard_exponential()
            squares[lag, site] = now[site]
        with_margin[:] = 0
        pushed[:] = 0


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
        shape = (size,) * 3
        self._rng = rng
        self._sites = size**3
        self._floor = pushes.floor_square
        lasts = rng.random(len(times)) >= pushes.undone_share
        self._times = times[lasts].repeat(sites.shape[1])
        places = np.array(np.unravel_index(sites[lasts], shape))
        if pushes.is_scattered:
            places = (places + rng.integers(size, size=(3, lasts.sum(), 1))) % size

        offsets, squares = pushes.on_lattice(spacing)
        by_separation = np.zeros(shape)
        np.add.at(by_separation, tuple(offsets.T % size), squares)
        from_partners = np.zeros(places.shape[1:])
        for one, other in permutations(range(sites.shape[1]), 2):
            from_partners[:, one] += by_separation[tuple(places[..., one] - places[..., other])]
        margin = offsets.max(initial=0)
        site_at = np.pad(np.arange(size**3, dtype=np.uint32).reshape(shape), margin, "wrap")
        strides = len(site_at) ** np.array([2, 1, 0])
        self._hops = _Hops(
            sites=np.ravel_multi_index(tuple(places), shape).ravel(),
            lengths=rng.choice(pushes.lengths, len(self._times), p=pushes.length_shares),
            from_partners=from_partners.ravel(),
            places=strides @ (places.reshape(3, -1) + margin),
            offsets=offsets @ strides,
            pushes=squares.astype(np.float32),
            site_at=site_at.ravel(),
        )

    def squares(self, origin: float, lags: np.ndarray) -> np.ndarray:
        """The squared displacements (lags, sites), at the rising ``lags``."""
        squares = np.empty((len(lags), self._sites), np.float32)
        ends = np.searchsorted(self._times, origin + np.append(0, lags), "right")
        _follow(self._hops, ends, self._floor, self._rng, squares)
        squares[lags <= 0] = 0
        return squares
