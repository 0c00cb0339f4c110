"""softdyn's own GSD files: runs, their inherent states, and the shipped liquids."""
