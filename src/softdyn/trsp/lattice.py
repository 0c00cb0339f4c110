"""The Gaussian softness field on a periodic cubic lattice."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.fitting.laws import Decay

_NEGLIGIBLE = 16  # decay lengths at which a correlation is 1e-7
_MAX_IMAGES = 12  # a bound on the cost
_LONGEST_STENCIL = 10  # sites; the exact inverse then costs no more


def periodic_table(decay: Decay, size: int, spacing: float) -> np.ndarray:
    """A correlation (L, L, L) by separation. Summing periodic images keeps it positive definite."""
    images = int(min(_MAX_IMAGES, _NEGLIGIBLE * decay.length / (size * spacing) + 0.5))
    axis = (np.arange(size) + size // 2) % size - size // 2
    squares = [(spacing * (axis + size * image)) ** 2 for image in range(-images, images + 1)]
    table = sum(decay(np.sqrt(x[:, None, None] + y[:, None] + z)) for x, y, z in product(squares, repeat=3))
    for flip in range(3):  # on an even lattice, the far face's images are lopsided by one term
        table = (table + np.roll(np.flip(table, flip), 1, flip)) / 2
    return np.asarray(table)


@dataclass(frozen=True)
class GaussianField:
    """A field whose precision K⁻¹ is the stencil ``precision`` (L, L, L), by separation."""

    precision: np.ndarray

    @property
    def spectrum(self) -> np.ndarray:
        return 1 / np.fft.rfftn(self.precision).real

    @property
    def covariance(self) -> np.ndarray:
        return np.fft.irfftn(self.spectrum, self.precision.shape, (0, 1, 2))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """An equilibrium field (L, L, L), less its mean."""
        noise = np.fft.rfftn(rng.standard_normal(self.precision.shape))
        return np.fft.irfftn(noise * np.sqrt(self.spectrum), self.precision.shape, (0, 1, 2))


def gaussian_field(covariance: np.ndarray, tolerance: float) -> GaussianField:
    """The field of shortest stencil whose covariance is within ``tolerance`` σ² of the one given.

    The model then uses that field throughout, so the short stencil costs detailed balance nothing.
    Fitting the stencil, rather than cutting the exact one off, keeps long wavelengths right.
    """
    size = len(covariance)
    spectrum = np.fft.rfftn(covariance).real
    if spectrum.min() <= 1e-9 * covariance[0, 0, 0]:
        raise SoftdynError(
            f"C(r) is not positive definite on the lattice: its smallest Fourier mode is "
            f"{spectrum.min() / covariance[0, 0, 0]:.3g} σ². Lower correlation_amplitude."
        )
    axis = np.minimum(np.arange(size), size - np.arange(size))
    offsets = np.sort(np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1))
    kinds = offsets @ (1, size, size**2)
    lengths2 = np.square(offsets).sum(axis=-1)
    octant = (slice(size // 2 + 1),) * 3
    modes = spectrum[octant].ravel()
    shapes = []
    columns = []
    for radius2 in np.unique(lengths2[lengths2 <= _LONGEST_STENCIL**2]) if tolerance else ():
        for kind in np.unique(kinds[lengths2 == radius2]):
            shapes.append(np.nonzero(kinds == kind))
            columns.append(np.fft.rfftn(kinds == kind).real[octant].ravel() * modes**1.5)
        stencil = np.zeros_like(covariance)
        for shape, weight in zip(shapes, np.linalg.lstsq(np.transpose(columns), modes**0.5)[0], strict=True):
            stencil[shape] = weight
        field = GaussianField(stencil)
        close = np.abs(field.covariance - covariance).max() <= tolerance * covariance[0, 0, 0]
        if close and field.spectrum.min() > 0:
            return field
    return GaussianField(np.fft.irfftn(1 / spectrum, covariance.shape, (0, 1, 2)))
