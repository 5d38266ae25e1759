"""What changed between two editions, whether it matters, and what it did to a result."""
