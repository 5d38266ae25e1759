"""Formulas, reports and tables laid out for people: as text, as MathML and as HTML."""
