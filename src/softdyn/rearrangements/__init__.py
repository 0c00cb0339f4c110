"""p_hop, and the rearrangements that it detects."""
