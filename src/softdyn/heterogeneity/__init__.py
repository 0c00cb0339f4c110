"""Q, χ4, S4 and ξ4, by the same code for MD and for the models."""
