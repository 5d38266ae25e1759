"""Bounds on what a rulebook or a request may ask for, each far above real use."""

FILE_BYTES = 20_000_000
NESTING = 100
DIGITS = 100
DECIMAL_EXPONENT = 100
EXPONENT = 10_000
RESULT_BITS = 100_000
WINDOW_PERIODS = 2_400
DAYS = 40_000  # that a sum goes over, or that one answer takes values from
SUPPOSITIONS = 30  # one within another
QUOTED_CHARACTERS = 100
