"""What every part shares: boxes, neighbours, errors, random streams and threads."""
