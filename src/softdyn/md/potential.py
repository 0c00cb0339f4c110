"""The Kob-Andersen mixture, Phys. Rev. E 51, 4626 (1995).

    u(r) = 4 ε [(σ/r)^12 - (σ/r)^6] - u_c    for r < 2.5 σ

with u_c such that u vanishes at the cutoff. Masses are 1. Tables are indexed by the two types.
"""

import numpy as np

EPSILON = np.array([[1.0, 1.5], [1.5, 0.5]])
SIGMA = np.array([[1.0, 0.8], [0.8, 0.88]])
CUTOFF = 2.5 * SIGMA
SHIFT = 4 * EPSILON * ((SIGMA / CUTOFF) ** 12 - (SIGMA / CUTOFF) ** 6)
FRACTION_B = 0.2
