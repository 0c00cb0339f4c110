"""Parquet, safe writes, and the tables that ship with softdyn."""
