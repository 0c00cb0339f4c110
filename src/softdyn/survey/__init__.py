"""What a trajectory is, found once from a sample of its frames."""
