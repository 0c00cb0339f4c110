"""The structure functions of Cubuk et al., Phys. Rev. Lett. 114, 108001, in order: 266 for two species."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from string import ascii_uppercase

import numpy as np

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box

CENTRES = 0.05 * np.arange(1, 101)
WIDTH = 0.05

_SHARP = ((1, 1), (2, 1), (4, 1), (16, 1))
# For each ξ, its (ζ, λ).
_ANGULAR = {
    14.633: ((1, -1), (1, 1)),
    14.638: ((2, -1), (2, 1)),
    2.554: ((1, -1), (1, 1), (2, -1), (2, 1)),
    1.648: ((1, 1), (2, 1)),
    1.204: _SHARP,
    0.933: _SHARP,
    0.695: _SHARP,
}
LENGTHS = np.array(list(_ANGULAR))
ROWS = np.array([(k, zeta, sign) for k, terms in enumerate(_ANGULAR.values()) for zeta, sign in terms])


def names_for(species: int) -> tuple[str, ...]:
    letters = ascii_uppercase[:species]
    radial = (f"radial_{letter}_{centre:.2f}" for letter in letters for centre in CENTRES)
    angular = (
        f"angular_{one}{other}_{LENGTHS[k]}_{zeta}_{'plus' if sign > 0 else 'minus'}"
        for one, other in combinations_with_replacement(letters, 2)
        for k, zeta, sign in ROWS
    )
    return (*radial, *angular)


NAMES = names_for(2)


@dataclass(frozen=True)
class Cutoffs:
    radial: float = defaults.RADIAL_CUTOFF
    angular: float = defaults.ANGULAR_CUTOFF

    def __post_init__(self) -> None:
        if not (0 < self.radial < np.inf and 0 < self.angular < np.inf):
            raise SoftdynError(f"radial_cutoff and angular_cutoff must be positive, not {self}")

    @property
    def reach(self) -> float:
        return max(self.radial, self.angular)

    def require_room(self, box: Box) -> None:
        box.require_cutoff(self.radial, "structure.radial_cutoff")
        box.require_cutoff(self.angular, "structure.angular_cutoff")
