"""The book: revisions folded into the edition in force, with names, units and dates resolved."""
