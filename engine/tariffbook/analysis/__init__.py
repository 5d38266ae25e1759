"""The mathematics of a rulebook: symbolic forms, checks and proofs."""
