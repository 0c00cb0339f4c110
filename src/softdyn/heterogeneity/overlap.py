"""Moments of the overlap of the whole system, of blocks of it, and of its Fourier modes.

I_i(t) is 1 while particle i has not moved, and Q is its mean. Each kind of moment gives a
susceptibility in the same way, size × (<Q²> - <Q>²): χ4, the χ4 of a block, and S4(q).
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from math import isqrt
from typing import NamedTuple

import numpy as np

from softdyn.core.errors import TooLittleData
from softdyn.core.space import Box, analysed, folded, opened
from softdyn.kernels.jit import kernel
from softdyn.liquid.dynamics import Origin
from softdyn.trajectory.store.frames import FrameSeries, is_sheared

KEYS = ("kind", "scale", "time")
_BLOCK_SIDES = np.unique(np.rint(2 * 1.25 ** np.arange(24)))  # log-spaced, up to the largest lattice
_LEAST_FOLLOWED = 0.25  # of the particles at an origin
_SHELLS = 10  # wave vectors 2πn/L with n² up to this


@lru_cache(maxsize=4)
def _wave_numbers(box: Box) -> np.ndarray:
    """One of each pair ±n, along the periodic axes."""
    cube = np.array(list(product(range(-isqrt(_SHELLS), isqrt(_SHELLS) + 1), repeat=3)))
    n = cube[len(cube) // 2 + 1 :]
    return n[(np.square(n).sum(axis=1) <= _SHELLS) & ~n[:, ~box.periodic].any(axis=1) & (not box.is_open)]


class Shells(NamedTuple):
    """Wave numbers in rising order, and how many wave vectors have each."""

    q: np.ndarray
    modes: np.ndarray


def _lengths_of(n: np.ndarray, box: Box) -> np.ndarray:
    return (2 * np.pi * np.linalg.norm(n @ np.linalg.inv(box.matrix), axis=1)).round(6)


def shells_of(box: Box) -> Shells:
    return Shells(*np.unique(_lengths_of(_wave_numbers(box), box), return_counts=True))


def _sides_in(box: Box, unit: float = 1.0) -> np.ndarray:
    largest = 0 if box.is_open else box.widths.min() / 2 * (1 + 1e-9)
    return unit * _BLOCK_SIDES[unit * _BLOCK_SIDES <= largest]


class Scales(NamedTuple):
    """Those of MD's box, at which a lattice is measured too."""

    waves: Shells
    block: float  # the side of the largest block that is at most half as wide

    @classmethod
    def of(cls, box: Box) -> "Scales":
        return cls(shells_of(box), float(_sides_in(box).max(initial=0)))


@kernel
def _blocks(places: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each particle's block, from its place in units of a block's side; -1 beyond the last whole one."""
    blocks = np.zeros(len(places), np.int64)
    for particle in range(len(places)):
        for axis in range(len(counts)):
            cell = int(places[particle, axis])
            is_inside = cell < counts[axis] and blocks[particle] >= 0
            blocks[particle] = blocks[particle] * counts[axis] + cell if is_inside else -1
    return blocks


def _occupied_blocks(places: np.ndarray, widths: np.ndarray, side: float) -> np.ndarray:
    """`_blocks`, numbered among those that hold a particle."""
    blocks = _blocks(places / side, (widths / side + 1e-6).astype(int))
    occupied = np.bincount(blocks + 1) > 0
    occupied[0] = True
    return (occupied.cumsum() - 2)[blocks + 1]


@kernel
def _add_changes(
    still: np.ndarray, blocks: np.ndarray, waves: np.ndarray, in_blocks: np.ndarray, in_waves: np.ndarray
) -> None:
    """From each time to the next. A particle seldom changes, so this is far less than summing each time."""
    for particle in range(len(still)):
        before = 0.0
        for time in range(still.shape[1]):
            change = still[particle, time] - before
            if change:
                before = 1.0 * still[particle, time]
                for block in blocks[particle]:
                    in_blocks[time, block] += change
                for wave in range(waves.shape[1]):
                    in_waves[time, wave] += change * waves[particle, wave]


class Probe:
    """Measures particles or sites that start at ``positions``. Block sides are multiples of ``unit``.

    An open box has no blocks or modes.
    """

    def __init__(self, positions: np.ndarray, box: Box, unit: float) -> None:
        count = len(positions)
        fractions = folded(box.fractions(positions))
        widths = box.widths[: box.dimensions]
        sides = _sides_in(box, unit)
        places = fractions[:, : box.dimensions] * widths
        blocks = np.array([np.zeros(count, int), *(_occupied_blocks(places, widths, side) for side in sides)])
        self._firsts = np.append(0, np.maximum(1, blocks.max(axis=1) + 1).cumsum())
        self._blocks = np.ascontiguousarray(np.where(blocks < 0, -1, blocks + self._firsts[:-1, None]).T)
        members = np.bincount(self._blocks[self._blocks >= 0], minlength=self._firsts[-1])
        self._members = np.where(members, members, np.nan)
        n = _wave_numbers(box)
        phases = fractions.astype(np.float32) @ (2 * np.pi * n.T).astype(np.float32)
        self._waves = np.empty((count, 2 * len(n)), np.float32)
        np.sin(phases, out=self._waves[:, : len(n)])
        np.cos(phases, out=self._waves[:, len(n) :])
        shells, shell_of, members = np.unique(_lengths_of(n, box), return_inverse=True, return_counts=True)
        self._shell_means = (np.tile(shell_of, 2)[:, None] == np.arange(len(shells))) / members / count**2
        self.kinds = np.array(["whole", *["block"] * len(sides), *["mode"] * len(shells)])
        self.scales = np.concatenate([[0.0], sides, shells])
        self.modes = np.concatenate([np.ones(1 + len(sides)), members])  # the wave vectors of each shell
        density = count / box.volume
        self.sizes = np.concatenate([[count], density * sides**box.dimensions, np.full(len(shells), count)])

    def moments(self, still: np.ndarray) -> np.ndarray:
        """From I (N, times), the first and second moments (2, len(scales), times)."""
        in_blocks = np.zeros((still.shape[1], len(self._members) + 1))  # the last takes those in no block
        in_waves = np.zeros((still.shape[1], self._waves.shape[1]))
        _add_changes(np.asfortranarray(still), self._blocks, self._waves, in_blocks, in_waves)
        overlaps = in_blocks[:, :-1].cumsum(axis=0) / self._members
        power = np.square(in_waves.cumsum(axis=0)) @ self._shell_means
        first, second = (
            np.add.reduceat(values, self._firsts[:-1], axis=1) / np.diff(self._firsts)
            for values in (overlaps, overlaps**2)
        )
        return np.array([np.hstack([first, 0 * power]).T, np.hstack([second, power]).T])


class Moments:
    """Sums of a probe's moments over time origins, for each group."""

    def __init__(self, times: np.ndarray) -> None:
        self._times = times
        self._sums: dict[int, np.ndarray] = {}

    def add(
        self, group: int, probe: Probe, still: np.ndarray, present: np.ndarray | slice = slice(None)
    ) -> None:
        """One origin; ``still`` has a column for each of the times that are ``present``."""
        self._probe = probe
        sums = self._sums.setdefault(group, np.zeros((4, len(probe.scales), len(self._times))))
        sums[0][:, present] += 1
        sums[1][:, present] += 1 / probe.sizes[:, None]
        sums[2:, :, present] += probe.moments(still)

    def table(self, temperature: float) -> dict[str, np.ndarray]:
        if not self._sums:
            raise TooLittleData("no particles are followed from one frame to another; link them into tracks")
        sums = np.array(list(self._sums.values()))
        group, scale, time = np.nonzero(sums[:, 0])
        count, inverse_sizes, first, second = sums[group, :, scale, time].T
        size = count / inverse_sizes  # where tracks come and go, the variance of Q goes as the mean of 1/N
        return {
            "temperature": np.full(len(count), temperature),
            "group": np.array(list(self._sums))[group],
            "kind": self._probe.kinds[scale],
            "scale": self._probe.scales[scale],
            "time": self._times[time],
            "count": count,
            "size": count * size,
            "modes": count * self._probe.modes[scale],
            "first": first,
            "second": second,
        }


def overlap_moments(
    origins: Iterable[Origin], frames: FrameSeries, times: np.ndarray, threshold: float
) -> Moments:
    """An A particle counts towards Q while its displacement is below ``threshold``."""
    moments = Moments(times)
    large = analysed(frames.types)
    # Shear parts neighbours, so only Q and χ4 of the whole are measured, as in an open box.
    box = opened(frames.box, (False,) * 3) if is_sheared(frames) else frames.box
    for group, start, present, squares in origins:
        followed = np.isfinite(squares[large])
        still = squares[large] < threshold**2
        if followed.all():
            moments.add(group, Probe(start[large], box, 1.0), still, present)
            continue
        # Each time is measured on the tracks that span it, unless they are too few to stand for the rest.
        least = max(1, _LEAST_FOLLOWED * np.isfinite(start[large, 0]).sum())
        for column, time in enumerate(np.flatnonzero(present)):
            if (own := followed[:, column]).sum() >= least:
                probe = Probe(start[large][own], box, 1.0)
                moments.add(group, probe, still[own, column, None], slice(time, time + 1))
    return moments
