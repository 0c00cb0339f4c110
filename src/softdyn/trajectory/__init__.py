"""Trajectories: the files that softdyn writes, and those that users bring."""
