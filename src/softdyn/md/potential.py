"""Binary Lennard-Jones mixtures. Masses are 1, and tables are indexed by the two types."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError

Pairs = tuple[float, float, float]  # for AA, AB and BB
MINIMUM = 2 ** (1 / 6)  # of the potential, in σ


def _table(values: Pairs) -> np.ndarray:
    aa, ab, bb = values
    return np.array([[aa, ab], [ab, bb]])


@dataclass(frozen=True)
class Liquid:
    """A binary Lennard-Jones mixture. The defaults are Kob and Andersen's.

        u(r) = 4 ε [(σ/r)^12 - (σ/r)^6] - u_c        r < cutoff × σ

    u_c makes u vanish at the cutoff. Masses are 1. Keep σ_AA and ε_AA near 1, since every threshold and
    time step is in those units.

    Attributes:
        epsilon: For the pairs AA, AB and BB.
        sigma: Likewise.
        cutoff: In units of each pair's σ: one number, or one for each pair.
        fraction_b: The share of B particles in a liquid that softdyn builds.

    Examples:
        >>> wahnstrom = softdyn.Liquid(epsilon=(1, 1, 1), sigma=(1, 11 / 12, 5 / 6), fraction_b=0.5)
        >>> pair = [[0, 0, 0], [2 ** (1 / 6), 0, 0]]
        >>> round(softdyn.energy_and_forces(pair, [0, 0], [6, 6, 6], liquid=wahnstrom)[0], 3)
        -0.984

    References:
        Kob and Andersen, Phys. Rev. E 51, 4626 (1995); Weeks, Chandler and Andersen, J. Chem. Phys. 54, 5237
        (1971).
    """

    epsilon: Pairs = (1.0, 1.5, 0.5)
    sigma: Pairs = (1.0, 0.8, 0.88)
    cutoff: float | Pairs = 2.5
    fraction_b: float = 0.2

    def __post_init__(self) -> None:
        for name in ("epsilon", "sigma", "cutoff"):
            given = getattr(self, name)
            values: Any = [given] * 3 if name == "cutoff" and isinstance(given, Real) else given
            if np.shape(values) != (3,) or not all(
                isinstance(x, Real) and 0 < float(x) < np.inf for x in values
            ):
                raise SoftdynError(f"{name} must be three positive numbers, for AA, AB and BB, not {given!r}")
            object.__setattr__(self, name, tuple(map(float, values)))
        if not isinstance(self.fraction_b, Real) or not 0 <= self.fraction_b < 1:
            raise SoftdynError(f"fraction_b must be at least 0 and below 1, not {self.fraction_b!r}")

    @property
    def energies(self) -> np.ndarray:
        """ε (2, 2)."""
        return _table(self.epsilon)

    @property
    def sizes(self) -> np.ndarray:
        """σ (2, 2)."""
        return _table(self.sigma)

    @property
    def cutoffs(self) -> np.ndarray:
        """The distances (2, 2) at which each pair's potential ends."""
        return _table(np.broadcast_to(self.cutoff, 3).tolist()) * self.sizes

    @property
    def shifts(self) -> np.ndarray:
        """u_c (2, 2)."""
        ratio = self.sizes / self.cutoffs
        return 4 * self.energies * (ratio**12 - ratio**6)

    @property
    def reach(self) -> float:
        """The longest cutoff."""
        return float(self.cutoffs.max())


KOB_ANDERSEN = Liquid()
NAMED = {"kob-andersen": KOB_ANDERSEN, "wca": Liquid(cutoff=MINIMUM)}


def as_liquid(liquid: Any) -> Liquid:
    """From a `Liquid`, its name, or a table of its values. None is Kob-Andersen."""
    if liquid is None:
        return KOB_ANDERSEN
    if isinstance(liquid, Liquid):
        return liquid
    if isinstance(liquid, Mapping) and set(liquid) <= set(Liquid.__dataclass_fields__):
        return Liquid(**liquid)
    if isinstance(liquid, str) and liquid.lower() in NAMED:
        return NAMED[liquid.lower()]
    raise SoftdynError(
        f"liquid must be kob-andersen, wca, or a table of epsilon, sigma, cutoff and fraction_b, not "
        f"{liquid!r}"
    )
