"""Gillespie dynamics. Rates are summed by chunks of eight sites, by rows and by planes.

The field has shape (L, L, padded): after each row comes a copy of its first site, for the
plaquettes that wrap around.
"""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import simd
from softdyn.kernels.jit import inline, kernel
from softdyn.kernels.simd import LANES, Lanes
from softdyn.trsp.local_update import PackedKick, apply_kick

TRANSITION_BINS = 16  # half a standard deviation wide, about the mean
_LOG2_E = float(np.log2(np.e))


class Rule(NamedTuple):
    """A cluster with mean deviation x rearranges at the rate ``unit`` exp(``slope`` x - ``delta`` x²)."""

    unit: float
    slope: float
    delta: float
    plaquettes: bool
    reach: int  # of a kick, in sites from the anchor
    spread: float  # σ
    kappa: float  # every rate is multiplied by exp(κ times the lattice's mean deviation)


class Totals(NamedTuple):
    chunks: np.ndarray
    rows: np.ndarray
    planes: np.ndarray


def padded(field: np.ndarray) -> tuple[np.ndarray, Totals]:
    """A field (L, L, L) in this module's layout, and room for its sums of rates."""
    size = len(field)
    chunks = -(-len(field) // LANES)
    result = np.zeros((size, size, LANES * chunks + 1), np.float32)
    result[:, :, :size] = field
    return result, Totals(np.zeros((size, size, chunks)), np.zeros((size, size)), np.zeros(size))


@inline
def _rates(field: np.ndarray, x: int, y: int, z: int, rule: Rule) -> tuple[Lanes, Lanes, Lanes]:
    """Rates of the plaquettes normal to x, y and z, anchored at eight sites from (x, y, z) on."""
    size = field.shape[0]
    stride = field.shape[2]
    here = (x * size + y) * stride + z
    across_x = (size if x + 1 < size else size - size**2) * stride
    across_y = (1 if y + 1 < size else 1 - size) * stride

    def rate(mean: Lanes) -> Lanes:
        value = simd.exp2(mean * (_LOG2_E * rule.slope - mean * (_LOG2_E * rule.delta)))
        return simd.where(simd.lane_numbers() < size - z, value, 0.0)

    site = simd.load(field, here)
    if not rule.plaquettes:
        return rate(site), simd.zeros(), simd.zeros()
    along_z = site + simd.load(field, here + 1)
    next_x = simd.load(field, here + across_x)
    next_y = simd.load(field, here + across_y)
    return (
        rate((along_z + next_y + simd.load(field, here + across_y + 1)) * 0.25),
        rate((along_z + next_x + simd.load(field, here + across_x + 1)) * 0.25),
        rate((site + next_x + next_y + simd.load(field, here + across_x + across_y)) * 0.25),
    )


@inline
def _wrapped(start: int, width: int, size: int, step: int, out: np.ndarray) -> int:
    """List and count the values of (coordinate // step) over ``width`` periodic ones from ``start``."""
    count = 0
    at = start % size
    for _ in range(width):
        if count == 0 or (at // step != out[count - 1] and at // step != out[0]):
            out[count] = at // step
            count += 1
        at = at + 1 if at + 1 < size else 0
    return count


@inline
def _refresh(
    field: np.ndarray,
    totals: Totals,
    anchor: tuple[int, int, int],
    reach: int,
    rule: Rule,
    scratch: np.ndarray,
) -> None:
    """Sum the rates anew within ``reach`` of the anchor. Nothing is subtracted, so nothing drifts."""
    size = field.shape[0]
    chunks, rows, planes = totals
    width = min(size, 2 * reach + 1)
    xs = scratch[0, : _wrapped(anchor[0] - reach, width, size, 1, scratch[0])]
    ys = scratch[1, : _wrapped(anchor[1] - reach, width, size, 1, scratch[1])]
    zs = scratch[2, : _wrapped(anchor[2] - reach, width, size, LANES, scratch[2])]
    for x in xs:
        for y in ys:
            field[x, y, size] = field[x, y, 0]
    for x in xs:
        for chunk in zs:  # the long loops go inside
            for y in ys:
                a, b, c = _rates(field, np.int64(x), np.int64(y), LANES * np.int64(chunk), rule)
                chunks[x, y, chunk] = simd.total(a + b + c)
        for y in ys:
            row = 0.0
            for chunk in range(chunks.shape[2]):
                row += chunks[x, y, chunk]
            rows[x, y] = row
        planes[x] = rows[x].sum()


@inline
def _pick(weights: np.ndarray, target: float) -> tuple[int, float]:
    """The entry in which a running sum passes ``target``, and what is left of the target there."""
    last = 0
    for k in range(len(weights)):
        if weights[k] > 0:
            if target < weights[k]:
                return k, target
            last = k
            target = target - weights[k]
    return last, 0.0  # only by rounding


@inline
def _transition_bin(value: float, spread: float) -> int:
    return min(max(int(np.floor(2 * value / spread)) + TRANSITION_BINS // 2, 0), TRANSITION_BINS - 1)


@kernel
def advance(
    field: np.ndarray,
    totals: Totals,
    kick: PackedKick,
    rule: Rule,
    rng: np.random.Generator,
    time: float,
    end: float,
    max_events: int,
    first_times: np.ndarray,
    transitions: np.ndarray,
    history: np.ndarray,
) -> tuple[float, int]:
    """Run until ``end`` or ``max_events``; returns the time reached and the number of events.

    ``first_times`` (L, L, L) keeps each site's earliest rearrangement. ``transitions`` counts the
    binned softness of one rearranging site before and after each event. ``history`` takes each
    event's time and the numbers of its sites, for as many events as it has rows.
    """
    size = field.shape[0]
    scratch = np.empty((3, size), np.uint32)
    rates = np.empty(3 * LANES, np.float32)
    anchor = (0, 0, 0)
    reach = size
    deviation = field[:, :, :size].astype(np.float64).mean() if rule.kappa else 0.0
    for event in range(max_events):
        _refresh(field, totals, anchor, reach, rule, scratch)
        total = totals.planes.sum()
        time += rng.standard_exponential() / (total * rule.unit * np.exp(rule.kappa * deviation))
        if time > end:  # waiting times have no memory, so this event can be dropped
            return end, event
        x, rest = _pick(totals.planes, rng.random() * total)
        y, rest = _pick(totals.rows[x], rest)
        chunk, rest = _pick(totals.chunks[x, y], rest)
        for axis, values in enumerate(_rates(field, x, y, LANES * chunk, rule)):
            simd.store(rates, LANES * axis, values)
        normal, lane = divmod(_pick(rates, rest)[0], LANES)
        z = LANES * chunk + lane
        anchor = (x, y, z)
        reach = rule.reach
        column = 0
        for dx in range(1 + (rule.plaquettes and normal != 0)):
            for dy in range(1 + (rule.plaquettes and normal != 1)):
                for dz in range(1 + (rule.plaquettes and normal != 2)):
                    site = ((x + dx) % size, (y + dy) % size, (z + dz) % size)
                    first_times[site] = min(first_times[site], time)
                    column += 1
                    if event < len(history):
                        history[event, 0] = time
                        history[event, column] = (site[0] * size + site[1]) * size + site[2]
        before = _transition_bin(field[x, y, z], rule.spread)
        deviation += apply_kick(kick, field, anchor, normal, rule.slope, rule.delta, rng) / size**3
        transitions[before, _transition_bin(field[x, y, z], rule.spread)] += 1
    return time, max_events
