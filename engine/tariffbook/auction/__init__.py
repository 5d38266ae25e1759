"""Clear offers against a rulebook's demand curves, and settle the result."""
