"""Each hot path timed beside its peer, in one process on one core."""
