"""Evaluate rules for every row of a table."""
