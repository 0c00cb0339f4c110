"""Signs that a run is not an equilibrium liquid."""

import freud
import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box

# Neighbour-averaged q6 (Lechner and Dellago, J. Chem. Phys. 129, 114707) is near 0.15 in this
# liquid, and above 0.35 in warm fcc, hcp and bcc crystals.
_SOLID_Q6 = 0.3


def crystal_fraction(positions: np.ndarray, box: Box) -> float:
    """The fraction of particles whose surroundings are crystalline."""
    order = freud.order.Steinhardt(6, average=True)
    order.compute((box, box.wrap(positions)[0]), neighbors={"num_neighbors": 12})
    return float(np.mean(order.particle_order > _SOLID_Q6))


def require_liquid(positions: np.ndarray, box: Box, limit: float) -> float:
    fraction = crystal_fraction(positions, box)
    if fraction > limit:
        raise SoftdynError(
            f"the liquid crystallised: {fraction:.0%} of particles are crystalline, above "
            f"health.max_crystal_fraction = {limit:g}. Shorten this run, or drop its temperature."
        )
    return fraction


def require_equilibrated(
    duration: float, relaxation_time: float, multiple: float, setting: str = "md.equilibration"
) -> None:
    """``relaxation_time`` is measured over the run's second half, and NaN if F_s never fell to 1/e."""
    if not duration >= multiple * relaxation_time:
        seen = "it never relaxed" if np.isnan(relaxation_time) else f"τ_α is {relaxation_time:.3g} τ"
        raise SoftdynError(
            f"the liquid is not equilibrated: it ran for {duration:g} τ and {seen}, while "
            f"health.min_relaxation_times asks for {multiple:g} τ_α. Raise {setting}."
        )


def drift(values: np.ndarray, blocks: int = 8, memory: float = 0.0) -> tuple[float, float]:
    """The linear change of a series from start to end, and its error from the scatter of block means.

    ``memory`` is the correlation time of the series, as a share of its length. A slow fluctuation looks like
    a drift and leaves little scatter about the line, so the error allows for both.
    """
    if len(values) < blocks:
        return np.nan, np.nan
    means = np.array([block.mean() for block in np.array_split(values, blocks)])
    times = (np.arange(blocks) + 0.5) / blocks
    correlation = np.exp(-np.abs(times[:, None] - times) / memory) if memory else np.eye(blocks)

    line = np.vander(times, 2)
    to_fit = np.linalg.pinv(line)
    to_residuals = np.eye(blocks) - line @ to_fit
    variance = np.square(to_residuals @ means).sum() / np.trace(to_residuals @ correlation)
    to_slope = to_fit[0]
    return float(to_slope @ means), float(np.sqrt(variance * to_slope @ correlation @ to_slope))
