"""Exact answers and their traces."""
