"""Help with writing a rulebook: starting files, laying them out and highlighting them."""
