"""The change of softness that one rearrangement makes: exact, and local to a patch P about the cluster.

With K′ the covariance given that the cluster rearranges, and φ = K′⁻¹ (S - μ′),

    (K′⁻¹)_PP = U Uᵀ        Uᵀ K_Δ U = V diag(λ) Vᵀ        W = U⁻ᵀ V
    ΔS_P = W ( sqrt(λ) noise - (1 - sqrt(1 - λ)) Wᵀ φ_P )

which is the paper's H = 1 - sqrt(1 - K_Δ K′⁻¹) for a σ_Δ that vanishes outside P. The cluster has
three mirror planes, so W splits into eight blocks, each acting on one octant of the patch.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from softdyn.core.errors import SoftdynError
from softdyn.fitting.laws import Decay

# Mirror image g flips the axes whose bits are set in g. Block b has the sign PARITY[b, g] there.
FLIPS = (np.arange(8)[:, None] >> np.arange(3)) & 1
PARITY = (-1.0) ** (FLIPS @ FLIPS.T)
_EQUAL = 1e-7  # of the largest eigenvalue: closer ones are the same in single precision
_MAX_OCTANT = 2000  # sites; the blocks then take 256 MB


@dataclass(frozen=True)
class Patch:
    """A cluster occupies 0 ... ``span`` on each axis; ``octant`` (n, 3) is nearest first."""

    size: int
    span: np.ndarray
    octant: np.ndarray
    distances: np.ndarray

    @property
    def cluster_size(self) -> int:
        return int(np.prod(self.span + 1))

    @property
    def images(self) -> np.ndarray:
        """The mirror images (n, 8, 3) of the octant's sites."""
        return np.where(FLIPS, self.span - self.octant[:, None], self.octant[:, None]) % self.size

    @property
    def multiplicities(self) -> np.ndarray:
        """How many distinct sites each site of the octant stands for."""
        return 8 // (self.images == self.images[:, :1]).all(axis=2).sum(axis=1)

    def within(self, reach: float) -> "Patch":
        count = np.searchsorted(self.distances, reach * (1 + 1e-9), side="right")
        return Patch(self.size, self.span, self.octant[:count], self.distances[:count])

    def kept_variance(self, kick_size: Decay) -> np.ndarray:
        """The kick's total variance on the first 1, 2 ... n sites of the octant and their images."""
        return np.cumsum(self.multiplicities * kick_size(self.distances) ** 2)


def whole_lattice(size: int, span: tuple[int, int, int], spacing: float) -> Patch:
    extent = np.array(span)
    steps = np.indices(tuple((size - extent) // 2 + 1)).reshape(3, -1).T
    distances = spacing * np.linalg.norm(steps, axis=1)
    order = np.argsort(distances, kind="stable")
    return Patch(size, extent, steps[order] + extent, distances[order])


@dataclass(frozen=True)
class KickOperator:
    """For mode k of block b: W's column ``modes[k, :, b]``, sqrt(λ), and 1 - sqrt(1 - λ)."""

    patch: Patch
    modes: np.ndarray
    noise: np.ndarray
    restoring: np.ndarray
    largest_eigenvalue: float
    capped_modes: int
    variance_lost: float  # the fraction of the kick's variance that capping removed
    on_site_lost: float  # and of σ_Δ(0)


def _blocks(table: np.ndarray, patch: Patch) -> np.ndarray:
    """A translation-invariant matrix in the unnormalised basis of each block, (8, n, n)."""
    result = np.zeros((8, len(patch.octant), len(patch.octant)))
    for g, image in enumerate(patch.images.transpose(1, 0, 2)):
        entries = 8 * table[tuple((patch.octant.T[:, :, None] - image.T[:, None]) % patch.size)]
        for b in range(8):
            result[b] += PARITY[b, g] * entries
    return result


def _canonical(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The same eigenvectors whatever LAPACK chose, so that a seed gives the same events everywhere.

    Symmetry makes some eigenvalues equal. Their space is split by a fixed generic matrix, and each
    vector is then oriented against a fixed generic one.
    """
    generic = np.sin(np.arange(1.0, len(values) + 1) ** 2)
    apart = np.flatnonzero(np.diff(values) > _EQUAL * np.abs(values).max()) + 1
    for equal in (group for group in np.split(np.arange(len(values)), apart) if len(group) > 1):
        space = vectors[:, equal]
        vectors[:, equal] = space @ linalg.eigh(space.T @ (generic[:, None] * space))[1]
    return vectors * np.where(generic @ vectors < 0, -1, 1)


def kick_operator(
    patch: Patch, precision: np.ndarray, delta: float, sizes: np.ndarray, correlation: np.ndarray
) -> KickOperator:
    """``precision`` and ``correlation`` (ρ) are tables by separation; ``sizes`` is σ_Δ on the octant.

    Eigenvalues above 1 would need more variance than S has. Capping them keeps detailed balance exact.
    """
    n = len(patch.octant)
    if n > _MAX_OCTANT:
        raise SoftdynError(
            f"the kick's patch has about {8 * n} sites, over {8 * _MAX_OCTANT}; lower trsp.kick_range"
        )
    lengths2 = 8 * (patch.images == patch.images[:, :1]).all(axis=2) @ PARITY
    stiffness = _blocks(precision, patch)
    covariance = _blocks(correlation, patch)
    modes = np.zeros((n, n, 8))
    eigenvalues = np.zeros((n, 8))
    wanted, given = np.zeros((2, n))  # variance on each orbit, before and after capping
    for b in range(8):
        live = np.flatnonzero(lengths2[:, b] > 0.5)  # odd blocks vanish on a mirror plane
        if not live.size:
            continue
        norms = lengths2[live, b] ** -0.5
        pick = np.ix_(live, live)
        inverse = stiffness[b][pick] * np.outer(norms, norms)
        inverse[0, 0] += 2 * delta / patch.cluster_size * (b == 0)
        root = linalg.cholesky(inverse, lower=True)
        kick = covariance[b][pick] * np.outer(norms * sizes[live], norms * sizes[live])
        values, vectors = linalg.eigh(root.T @ kick @ root, driver="evd")
        w = linalg.solve_triangular(root.T, _canonical(values, vectors))
        modes[: len(live), live, b] = w.T * norms
        eigenvalues[: len(live), b] = values
        wanted[live] += np.diag(kick)
        given[live] += w**2 @ values.clip(0, 1)
    if eigenvalues.min() < -1e-8:
        raise SoftdynError("ρ(r) is not positive definite on the lattice. Lower kick_correlation_amplitude.")
    capped = eigenvalues.clip(0, 1)
    over = int(np.sum(eigenvalues > 1))
    return KickOperator(
        patch,
        modes,
        np.sqrt(capped),
        1 - np.sqrt(1 - capped),
        float(eigenvalues.max()),
        over,
        float(1 - given.sum() / wanted.sum()) if over else 0.0,
        float(1 - np.sqrt(given[0] / wanted[0])) if over and wanted[0] else 0.0,
    )
