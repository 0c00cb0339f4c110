"""Building blocks of the tuned loops: vectors, and neighbour lists of particle clusters."""
