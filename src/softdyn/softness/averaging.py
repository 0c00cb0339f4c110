"""The matrix that averages a quantity over each particle's neighbours."""

import numpy as np
from scipy import sparse

from softdyn.core.space import Box
from softdyn.kernels.pair_list import pair_list

REACH = 2.3  # and the decay length of the weights


def averaging_matrix(positions: np.ndarray, box: Box, counted: np.ndarray) -> sparse.csr_array:
    """Weights exp(-r/`REACH`), over a particle and its ``counted`` neighbours. Each row sums to 1."""
    i, j, r = pair_list(positions, box, REACH)
    own = np.arange(len(positions), dtype=np.int32)
    weights = np.append(np.exp(-r / REACH) * counted[j], np.ones(len(own)))
    i = np.append(i, own)
    return sparse.csr_array(
        (weights / np.bincount(i, weights)[i], (i, np.append(j, own))), shape=(len(own),) * 2
    )
