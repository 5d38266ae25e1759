"""Prove statements about a book's formulas, or find inputs that break them."""
