"""What a run found: its summary, health checks and scorecard."""
