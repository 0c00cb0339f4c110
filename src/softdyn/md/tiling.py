"""A large box made of copies of a small one, and how alike the copies still are."""

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, Frame, analysed, box_length
from softdyn.md.potential import KOB_ANDERSEN
from softdyn.md.protocols import State

MOST_LIKENESS = 0.03  # about three times the noise of a thousand particles
_SAME_PLACE = 0.3  # under half of any pair's distance, so that a place holds one particle at most
_SAME_LIQUID = 0.005  # in density and composition


def copies_along(particles: int, small: int) -> int:
    copies = round((particles / small) ** (1 / 3))
    if copies**3 * small != particles:
        sizes = ", ".join(str(small * k**3) for k in (1, 2, 3))
        raise SoftdynError(
            f"it has {small} particles, so md.particles must be {sizes} or so on, not {particles}"
        )
    return copies


def require_density(found: float, density: float) -> None:
    if abs(found / density - 1) > _SAME_LIQUID:
        raise SoftdynError(f"its density is {found:.4g}, and md.density is {density:g}")


def tiled(frame: Frame, particles: int, density: float, fraction_b: float = KOB_ANDERSEN.fraction_b) -> State:
    """``particles`` at rest, as whole copies of this configuration; one copy if it has that many."""
    positions, types, box, _ = frame
    copies = copies_along(particles, len(types))
    length = box_length(particles, density)
    if box.tilted or not np.allclose(box[:3], box.Lx, rtol=1e-5):
        raise SoftdynError("its box is not a cube")
    require_density(len(types) / box.volume, density)
    if abs((share := 1 - analysed(types).mean()) - fraction_b) > _SAME_LIQUID:
        raise SoftdynError(f"{share:.1%} of it is B, not {fraction_b:.0%}")
    corners = np.indices((copies,) * 3).reshape(3, -1).T
    fractions = (corners[:, None] + box.fractions(positions) % 1.0).reshape(-1, 3) / copies
    return State((fractions - 0.5) * length, 0 * fractions, np.tile(types, copies**3), Box(*[length] * 3))


def likeness(positions: np.ndarray, types: np.ndarray, box: Box, copies: int) -> float:
    """How often an A particle has another one tile away, beyond chance: 1 for copies, 0 for a liquid."""
    from scipy.spatial import cKDTree  # slow to import, and few jobs need it

    large = positions[analysed(types)] % box.Lx % box.Lx  # the first can round up to the side itself
    tree = cKDTree(large, boxsize=box.Lx)
    shifted = large + np.eye(3)[:, None] * box.Lx / copies
    found = np.isfinite(tree.query(shifted, distance_upper_bound=_SAME_PLACE)[0]).mean()
    chance = 4 / 3 * np.pi * _SAME_PLACE**3 * len(large) / box.volume
    return float((found - chance) / (1 - chance))


def require_unlike(value: float) -> None:
    if value > MOST_LIKENESS:
        raise SoftdynError(
            f"the copies of md.start are still alike: their likeness is {value:.2g}, above {MOST_LIKENESS}. "
            "Raise md.equilibration."
        )
