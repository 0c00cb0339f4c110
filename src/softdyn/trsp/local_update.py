"""Applying a kick. The eight lanes of a vector are a site's mirror images, or the eight blocks."""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import simd
from softdyn.kernels.gaussian import fill_gaussian
from softdyn.kernels.jit import inline
from softdyn.kernels.simd import LANES
from softdyn.kernels.wide import aligned
from softdyn.trsp.kick import FLIPS, PARITY, KickOperator

_UNROLL = 4  # sites or modes at a time, to hide the latency of their sums
_PAIR = 2 * LANES
_zero_pair, _, _load_pair = simd.makers(_PAIR)
_load_twice = simd.loader([*range(LANES)] * 2)
_load_flipped_x, _load_flipped_y, _load_flipped_z = (
    simd.loader([lane ^ bit for lane in range(LANES)]) for bit in (1, 2, 4)
)
_PARITY = PARITY.astype(np.float32)
_FLIPS = np.ascontiguousarray(FLIPS.T, np.int32)


class PackedKick(NamedTuple):
    """A `KickOperator` and the precision stencil, laid out for `apply_kick`.

    The patch and the halo that the stencil reaches are copied into a local box, whose corner is at
    ``-margin`` from the cluster. ``halo`` and ``sites`` hold x, y, z and the offset in that box.
    Behind a mirror plane the box repeats itself, so for each axis ``mirrored`` lists offsets and their twins.
    """

    span: np.ndarray
    margin: int
    halo: np.ndarray
    mirrored: tuple[np.ndarray, ...]
    sites: np.ndarray
    taps: np.ndarray
    weights: np.ndarray
    modes: np.ndarray
    noise: np.ndarray
    restoring: np.ndarray
    local: np.ndarray
    addresses: np.ndarray
    work: np.ndarray
    is_backward: np.ndarray


def _half_stencil(precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of each pair of offsets ±r, which have the same weight, and that weight."""
    size = len(precision)
    sites = np.argwhere(precision)
    own = np.ravel_multi_index(tuple(sites.T), precision.shape)
    opposite = np.ravel_multi_index(tuple(-sites.T), precision.shape, mode="wrap")
    offsets = (sites + size // 2) % size - size // 2
    weights = precision.flat[own] / np.where(own == opposite, 2, 1)  # such a site is read twice
    return offsets[own <= opposite], weights[own <= opposite]


def pack(operator: KickOperator, precision: np.ndarray) -> PackedKick:
    """Lay a kick out as the flat arrays that the kernel reads."""
    patch = operator.patch
    offsets, weights = _half_stencil(precision)
    margin = int(np.abs(offsets).max())
    side = int(patch.octant.max()) + 2 * margin + 1
    strides = LANES * np.array([side**2, side, 1])
    count = len(patch.octant)
    # Padding repeats the last site, with modes of zero.
    sites = np.pad(patch.octant + margin, ((0, -count % _UNROLL), (0, 0)), mode="edge")
    reached = np.zeros((side,) * 3, bool)
    for offset in (*offsets, *-offsets):
        reached[tuple((sites + offset).T)] = True
    halo = np.argwhere(reached)
    mirrored: list[np.ndarray] = []
    for axis in (2, 1, 0):
        twins = halo.copy()
        twins[:, axis] = 2 * margin + patch.span[axis] - halo[:, axis]
        is_behind = twins[:, axis] > halo[:, axis]
        mirrored.insert(0, np.column_stack([halo @ strides, twins @ strides])[is_behind].astype(np.int32))
        halo = np.unique(np.where(is_behind[:, None], twins, halo), axis=0)
    modes = aligned((len(sites), len(sites), LANES), np.float32)
    modes[:count, :count] = operator.modes
    return PackedKick(
        patch.span.astype(np.int32),
        margin,
        np.column_stack([halo, halo @ strides]).astype(np.int32, order="C"),
        tuple(mirrored),
        np.column_stack([sites, sites @ strides]).astype(np.int32, order="C"),
        (offsets @ strides).astype(np.int32),
        weights.astype(np.float32),
        modes,
        operator.noise.astype(np.float32),
        np.pad(operator.restoring, ((0, len(sites) - count), (0, 0))).astype(np.float32),
        aligned((LANES * side**3,), np.float32),
        aligned((3, side, LANES), np.int32),
        aligned((3, len(sites), LANES), np.float32),
        np.zeros(1, bool),
    )


@inline
def _locate(kick: PackedKick, field: np.ndarray, anchor: tuple[int, int, int], normal: int) -> None:
    """Tabulate each local coordinate's offset in the field. The patch's z lies along axis ``normal``."""
    size = field.shape[0]
    strides = (size * field.shape[2], field.shape[2], 1)
    for local_axis in range(3):
        axis = (normal + 1 + local_axis) % 3
        ahead = (anchor[axis] - kick.margin) % size
        behind = (anchor[axis] + kick.span[local_axis] + kick.margin) % size
        flipped = simd.load(_FLIPS, LANES * local_axis)
        for k in range(kick.addresses.shape[1]):
            at = LANES * (local_axis * kick.addresses.shape[1] + k)
            simd.store(kick.addresses, at, (flipped * (behind - ahead) + ahead) * strides[axis])
            ahead = ahead + 1 if ahead + 1 < size else 0
            behind = behind - 1 if behind else size - 1


@inline
def _address(addresses: np.ndarray, places: np.ndarray, n: int) -> simd.Lanes:
    side = addresses.shape[1]
    x, y, z = simd.item(places, 4 * n), simd.item(places, 4 * n + 1), simd.item(places, 4 * n + 2)
    return (
        simd.load(addresses, LANES * x)
        + simd.load(addresses, LANES * (side + y))
        + simd.load(addresses, LANES * (2 * side + z))
    )


@inline
def _mirror(local: np.ndarray, mirrored: tuple[np.ndarray, ...]) -> None:
    across_x, across_y, across_z = mirrored
    for n in range(0, across_x.size, 2):
        simd.store(local, simd.item(across_x, n), _load_flipped_x(local, simd.item(across_x, n + 1)))
    for n in range(0, across_y.size, 2):
        simd.store(local, simd.item(across_y, n), _load_flipped_y(local, simd.item(across_y, n + 1)))
    for n in range(0, across_z.size, 2):
        simd.store(local, simd.item(across_z, n), _load_flipped_z(local, simd.item(across_z, n + 1)))


@inline
def _convolve(
    local: np.ndarray, sites: np.ndarray, taps: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """K⁻¹ (S - μ) on the patch."""
    for n in range(0, len(sites), _UNROLL):
        p = sites[n, 3]
        q = sites[n + 1, 3]
        r = sites[n + 2, 3]
        s = sites[n + 3, 3]
        a = b = c = d = simd.zeros()
        for k in range(len(taps)):
            tap = simd.item(taps, k)
            weight = simd.item(weights, k)
            a += (simd.load(local, p + tap) + simd.load(local, p - tap)) * weight
            b += (simd.load(local, q + tap) + simd.load(local, q - tap)) * weight
            c += (simd.load(local, r + tap) + simd.load(local, r - tap)) * weight
            d += (simd.load(local, s + tap) + simd.load(local, s - tap)) * weight
        for k, sums in enumerate((a, b, c, d)):
            simd.store(out, LANES * (n + k), sums)


@inline
def _change_basis(values: np.ndarray) -> None:
    """Mirror images to blocks, or back, in place."""
    for at in range(0, values.size, LANES):
        result = simd.zeros()
        for g in range(LANES):
            result += simd.load(_PARITY, LANES * g) * simd.item(values, at + g)
        simd.store(values, at, result)


@inline
def _restore(kick: PackedKick, mode: int, phi: np.ndarray, amplitudes: np.ndarray) -> None:
    """amplitudes - restoring Wᵀ φ, for four modes."""
    modes = kick.modes
    row = mode * phi.size
    a = b = c = d = _zero_pair()
    for at in range(0, phi.size, _PAIR):
        values = _load_pair(phi, at)
        a += _load_pair(modes, row + at) * values
        b += _load_pair(modes, row + phi.size + at) * values
        c += _load_pair(modes, row + 2 * phi.size + at) * values
        d += _load_pair(modes, row + 3 * phi.size + at) * values
    for k, sums in enumerate((simd.add_halves(a, b), simd.add_halves(c, d))):
        at = LANES * mode + _PAIR * k
        simd.store(amplitudes, at, _load_pair(amplitudes, at) - _load_pair(kick.restoring, at) * sums)


@inline
def _add_modes(modes: np.ndarray, mode: int, amplitudes: np.ndarray, out: np.ndarray) -> None:
    """W amplitudes, for four modes."""
    row = mode * out.size
    a = _load_twice(amplitudes, LANES * mode)
    b = _load_twice(amplitudes, LANES * (mode + 1))
    c = _load_twice(amplitudes, LANES * (mode + 2))
    d = _load_twice(amplitudes, LANES * (mode + 3))
    for at in range(0, out.size, _PAIR):
        total = _load_pair(out, at) + _load_pair(modes, row + at) * a
        total += _load_pair(modes, row + out.size + at) * b
        total += _load_pair(modes, row + 2 * out.size + at) * c
        simd.store(out, at, total + _load_pair(modes, row + 3 * out.size + at) * d)


@inline
def _mix(kick: PackedKick, phi: np.ndarray, amplitudes: np.ndarray, out: np.ndarray) -> None:
    """W (amplitudes - restoring Wᵀ φ). W outgrows the cache, so each kick begins where the last ended."""
    out[:] = 0
    kick.is_backward[0] = not kick.is_backward[0]
    for step in range(0, len(phi), _UNROLL):
        mode = len(phi) - _UNROLL - step if kick.is_backward[0] else step
        _restore(kick, mode, phi, amplitudes)
        _add_modes(kick.modes, mode, amplitudes, out)


@inline
def apply_kick(
    kick: PackedKick,
    field: np.ndarray,
    anchor: tuple[int, int, int],
    normal: int,
    slope: float,
    delta: float,
    rng: np.random.Generator,
) -> float:
    """Kick ``field`` (S - μ) about the cluster at ``anchor``, and return the sum of the change.

    ln(rate) = slope x - δ x², in the cluster's mean x.
    """
    local = kick.local
    addresses = kick.addresses
    halo = kick.halo
    sites = kick.sites
    phi = kick.work[0]
    amplitudes = kick.work[1]
    change = kick.work[2]
    noise = kick.noise
    _locate(kick, field, anchor, normal)
    for n in range(len(halo)):
        simd.store(local, simd.item(halo, 4 * n + 3), simd.take(field, _address(addresses, halo, n)))
    _mirror(local, kick.mirrored)
    _convolve(local, sites, kick.taps, kick.weights, phi)
    # The images of the first site are the cluster.
    mean = simd.total(simd.load(local, sites[0, 3])) / LANES
    members = 1 << kick.span.sum()
    simd.store(phi, 0, simd.load(phi, 0) - (slope - 2 * delta * mean) / members)
    _change_basis(phi)
    fill_gaussian(amplitudes, rng)
    for at in range(0, noise.size, LANES):  # its width is zero for the modes that a mirror plane removes
        simd.store(amplitudes, at, simd.load(noise, at) * simd.load(amplitudes, at))
    _mix(kick, phi, amplitudes, change)
    _change_basis(change)
    flat = field.reshape(-1)
    total = simd.zeros()
    for n in range(len(noise)):
        total += simd.load(change, LANES * n)
        targets = _address(addresses, sites, n)
        for g in range(LANES):  # one by one, since images on a mirror plane coincide
            flat[np.uint32(simd.lane(targets, g))] += change[n, g]
    return simd.total(total)
