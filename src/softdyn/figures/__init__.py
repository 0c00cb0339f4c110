"""One function a figure, from tables alone."""
